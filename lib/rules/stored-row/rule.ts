import type { NoParams } from '../../base/violation.js'
import { defineBuiltInRule, type CommonRuleOptions } from '../built-in-rule.js'
import { name, namesByName, nonEmptyFilter, objectOf } from '../option-schemas.js'
import type { Filter } from '../query-description.js'
import { texts } from './texts.js'

export interface StoredRowOptions {
  table: string
  /** Finds the row that this object updates. */
  where: Filter
  /** Maps a field to a column of another name. */
  columns?: Readonly<Record<string, string>>
}

interface StoredRowTypes {
  schema: {
    /**
     * The row that this object updates.
     * @example
     * { storedRow: { table: 'users', where: { id: { $request: '/params/id' } } } }
     */
    storedRow?: StoredRowOptions & CommonRuleOptions
  }
  value: unknown
  options: StoredRowOptions
  params: NoParams
}

export const storedRow = defineBuiltInRule<StoredRowTypes>({
  keyword: 'storedRow',
  type: 'object',
  options: objectOf({ table: name, where: nonEmptyFilter }, { columns: namesByName }),
  texts,
  params: [],
  query: ({ table, where, columns }) => ({
    status: 404,
    probes: [{ expect: 'stored row', table, where, columns }]
  }),
  openApi: () => ({ description: 'The record to update must exist.' })
})
