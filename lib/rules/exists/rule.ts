import { en } from '../../base/english.js'
import { defineRule } from '../define-rule.js'
import { count, filter, flag, name, objectOf } from '../option-schemas.js'
import { OWN_VALUE, type Filter } from '../query-description.js'

export interface ExistsOptions {
  table: string
  column: string
  where?: Filter
  ignoreCase?: boolean
  /** Reuse an answer for this long. Off by default. */
  cacheMs?: number
}

export const exists = defineRule<unknown, ExistsOptions>({
  keyword: 'exists',
  options: objectOf(
    { table: name, column: name },
    { where: filter, ignoreCase: flag, cacheMs: count }
  ),
  message: en.exists,
  params: [],
  query: ({ table, column, where, ignoreCase, cacheMs }) => ({
    cacheMs,
    probes: [{ expect: 'row', table, match: [[column, OWN_VALUE]], where, ignoreCase }]
  }),
  openApi: () => ({ description: 'Must refer to an existing record.' })
})
