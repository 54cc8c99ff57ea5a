import { en } from '../../base/english.js'
import { defineRule } from '../define-rule.js'
import { count, name, nonEmptyFilter, objectOf } from '../option-schemas.js'
import { OPERATORS, type Filter, type Operator } from '../query-description.js'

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

export const compareTo = defineRule<unknown, CompareToOptions>({
  keyword: 'compareTo',
  options: objectOf(
    { table: name, column: name, op: { enum: OPERATORS }, where: nonEmptyFilter },
    { cacheMs: count }
  ),
  message: en.compareTo,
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
