import { defineBuiltInRule, type CommonRuleOptions } from '../built-in-rule.js'
import { count, name, nonEmptyFilter, objectOf } from '../option-schemas.js'
import { OPERATORS, type Filter, type Operator } from '../query-description.js'
import { texts } from './texts.js'

export interface CompareToOptions {
  table: string
  column: string
  /** `value op column` must hold. */
  op: Operator
  /** Finds the row. */
  where: Filter
  /** Reuse an answer for this long. Off by default. */
  cacheMs?: number
}

const WORDS: Record<Operator, string> = {
  '<': 'be less than',
  '<=': 'not exceed',
  '=': 'equal',
  '!=': 'differ from',
  '>=': 'not be less than',
  '>': 'exceed'
}

interface CompareToTypes {
  schema: {
    /**
     * `value op column` holds for the row found.
     * @example
     * {
     *   compareTo: { op: '<=', table: 'items', column: 'stock', where: { id: { $data: '1/id' } } }
     * }
     */
    compareTo?: CompareToOptions & CommonRuleOptions
  }
  value: unknown
  options: CompareToOptions
  params: { limit: number | string | boolean }
}

export const compareTo = defineBuiltInRule<CompareToTypes>({
  keyword: 'compareTo',
  options: objectOf(
    { table: name, column: name, op: { enum: OPERATORS }, where: nonEmptyFilter },
    { cacheMs: count }
  ),
  texts,
  params: ['limit'],
  query: ({ table, column, op, where, cacheMs }) => ({
    cacheMs,
    placeholders: { op },
    probes: [{ expect: 'comparison', table, where, column, op }]
  }),
  openApi: ({ op }) => ({
    description: `Must ${WORDS[op]} the value stored for the related record.`
  })
})
