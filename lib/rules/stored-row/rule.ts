import { en } from '../../base/english.js'
import { defineRule } from '../define-rule.js'
import { name, namesByName, nonEmptyFilter, objectOf } from '../option-schemas.js'
import type { Filter } from '../query-description.js'

export interface StoredRowOptions {
  table: string
  /** Finds the row that this object updates. */
  where: Filter
  /** Maps a field to a column of another name. */
  columns?: Readonly<Record<string, string>>
}

export const storedRow = defineRule<unknown, StoredRowOptions>({
  keyword: 'storedRow',
  type: 'object',
  options: objectOf({ table: name, where: nonEmptyFilter }, { columns: namesByName }),
  message: en.storedRow,
  params: [],
  query: ({ table, where, columns }) => ({
    status: 404,
    probes: [{ expect: 'stored row', table, where, columns }]
  }),
  openApi: () => ({ description: 'The record to update must exist.' })
})
