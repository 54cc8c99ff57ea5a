import type { NoParams } from '../../base/violation.js'
import { defineBuiltInRule, type CommonRuleOptions } from '../built-in-rule.js'
import { count, filter, flag, name, objectOf } from '../option-schemas.js'
import { OWN_VALUE, type Filter } from '../query-description.js'
import { texts } from './texts.js'

export interface ExistsOptions {
  table: string
  column: string
  where?: Filter
  ignoreCase?: boolean
  /** Reuse an answer for this long. Off by default. */
  cacheMs?: number
}

interface ExistsTypes {
  schema: {
    /**
     * A row has this value.
     * @example
     * { type: 'integer', exists: { table: 'vendors', column: 'vendorId' } }
     */
    exists?: ExistsOptions & CommonRuleOptions
  }
  value: unknown
  options: ExistsOptions
  params: NoParams
}

export const exists = defineBuiltInRule<ExistsTypes>({
  keyword: 'exists',
  options: objectOf(
    { table: name, column: name },
    { where: filter, ignoreCase: flag, cacheMs: count }
  ),
  texts,
  params: [],
  query: ({ table, column, where, ignoreCase, cacheMs }) => ({
    cacheMs,
    probes: [{ expect: 'row', table, match: [[column, OWN_VALUE]], where, ignoreCase }]
  }),
  openApi: () => ({ description: 'Must refer to an existing record.' })
})
