import { RuleSetupError } from '../base/errors.js'
import { validateOptions } from '../base/validate-options.js'
import { flag, name, nonEmptyFilter, objectOf } from '../rules/option-schemas.js'
import type { Filter } from '../rules/query-description.js'
import type { RuleSchema } from '../rules/rule-schema.js'

/**
 * Which columns `fromTable` describes, and for which kind of write.
 * @example
 * const body = await app.rules.fromTable('users', { for: 'update', pick: ['name', 'email'] })
 */
export interface FromTableOptions {
  /**
   * Default `insert`. For `update` nothing is required, the key is left out, and `storedRow` finds
   * the row.
   */
  for?: 'insert' | 'update'
  /**
   * For an update, `storedRow`'s filter. By default each key column is
   * `{ $request: '/params/<column>' }`.
   */
  where?: Filter
  /** Only these columns. A rule that needs another is dropped. */
  pick?: readonly string[]
  /** All but these columns. A rule that needs one of them is dropped. */
  omit?: readonly string[]
  /**
   * Holds values to the lengths, digits and dates that their columns declare, though SQLite
   * enforces none of them.
   */
  asDeclared?: boolean
}

/**
 * The schema of a table's rows, as plain JSON.
 * @example
 * const body: TableSchema = await app.rules.fromTable('users')
 * body.properties.name = { ...body.properties.name, notBlank: true }
 */
export type TableSchema = RuleSchema & { type: 'object'; properties: Record<string, RuleSchema> }

const names = { type: 'array', items: name }
const OPTIONS = objectOf(
  {},
  {
    for: { enum: ['insert', 'update'] },
    where: nonEmptyFilter,
    pick: names,
    omit: names,
    asDeclared: flag
  }
)

export function checkFromTableOptions(table: unknown, options: FromTableOptions): void {
  const problem =
    validateOptions(table, name, { name: "the table's name" }) ??
    validateOptions(options, OPTIONS, { name: 'its second argument' })
  if (problem !== undefined) {
    throw new RuleSetupError(problem)
  }
  if (options.where !== undefined && options.for !== 'update') {
    throw new RuleSetupError('"where" finds the row of an update, so it needs for: \'update\'')
  }
}
