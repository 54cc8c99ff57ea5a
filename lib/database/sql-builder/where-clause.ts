// Writes the WHERE clause that picks the stored rows which a probe is about. The rule
//
//   unique: { table: 'rooms', column: 'code', where: { sealed: null }, when: { status: 'open' },
//             except: { id: { $data: '1/id' } } }
//
// gets this one:
//
//   t."code" = $5 and t."sealed" is null        its conditions: the value, then `where`
//   and t."status" = 'open'                     `when`
//   and (t."id" = $6 and $7 = 1) is not true    `except`. $7 says whether an id was sent.
import { encodeSecondReading, hasTwoReadings } from '../columns/binary.js'
import { encode, encodeAsStored, encodeFilter } from '../columns/codecs.js'
import type { Column, Encoder } from '../columns/column.js'
import { searchedColumn } from '../columns/searched-column.js'
import { isAmong } from '../dialect.js'
import type { Condition, Exception } from '../filters/filter.js'
import type { Input } from '../filters/input.js'
import type { Equality } from '../probes/probe.js'
import { conditionSql, literalSubject, negation, type Subject } from './condition-sql.js'
import type { ProbeContext } from './probe-context.js'
import { encodeFilterAsStored, whenColumn } from './written-row-sql.js'

/**
 * In a binary column, 'cafe' may mean four letters or two bytes in hex. This says which of the two
 * to search for. For any other column it makes no difference.
 */
export type BinaryForm = 'likelier' | 'other' | 'both'

export class WhereClause {
  constructor(private readonly context: ProbeContext) {}

  /** Whether an input has two binary forms. An index can only serve a search for one at a time. */
  get needsTwoSearches(): boolean {
    const { probe, table } = this.context
    return probe.conditions.some(
      ({ input, negated, column }) =>
        input !== undefined && !negated && hasTwoReadings(table.column(column))
    )
  }

  /** With `onlyExcepted`, it picks just the rows that the exceptions would leave out. */
  sql(form: BinaryForm = 'likelier', onlyExcepted = false): string {
    const { probe, table } = this.context
    const conditions = probe.conditions.map((condition) => {
      // To differ from a value, a row must differ from both its forms.
      const forms = condition.negated ? 'both' : form
      return this.#condition(condition, probe.equalityFor(condition, table), forms)
    })
    const exceptions = probe.exceptions.map((exception) => this.#exception(exception))
    const when = probe.when.map((condition) => this.#when(condition))
    const except = onlyExcepted ? [`(${exceptions.join(' or ')})`] : exceptions.map(negation)
    return [...conditions, ...when, ...except].join(' and ') || '1 = 1'
  }

  /** A column of the stored rows, such as `t."code"`. */
  column(name: string): string {
    return `${this.context.alias}.${this.context.syntax.quote(name)}`
  }

  /** An input's value as the column is compared with it, in its likelier form. */
  operand(input: Input, equality: Equality): string {
    return this.#encoded(input, equality, encoderFor(input, equality))
  }

  #condition(condition: Condition, equality: Equality, form: BinaryForm): string {
    const { input, negated } = condition
    if (input === undefined) {
      return conditionSql(condition, this.#subject(equality.column), this.context.syntax)
    }
    const test = this.#equalsInput(input, equality, form)
    return negated ? negation(test) : test
  }

  /** Its constants are written out where that lets the planner use a partial index. */
  #when(condition: Condition): string {
    const { table, syntax } = this.context
    const column = whenColumn(condition, table)
    const subject = syntax.hasPartialIndexes
      ? literalSubject(column, this.column(column.name), syntax)
      : this.#subject(column)
    return conditionSql(condition, subject, syntax)
  }

  #exception({ conditions, appliesTo }: Exception): string {
    const { table, placeholders } = this.context
    const tests = conditions.map((condition) => {
      const equality = { column: table.column(condition.column), lowerCase: false }
      return this.#condition(condition, equality, 'both')
    })
    if (appliesTo !== undefined) {
      tests.push(placeholders.holds(appliesTo))
    }
    return tests.join(' and ')
  }

  #subject(column: Column): Subject {
    const value = this.column(column.name)
    return {
      column,
      value,
      isNull: `${value} is null`,
      operand: (...args) => this.context.placeholders.operand(...args)
    }
  }

  #equalsInput(input: Input, equality: Equality, form: BinaryForm): string {
    const { syntax, variant } = this.context
    const { column, lowerCase } = equality
    const stored = this.column(column.name)
    if (variant.nulls.includes(input)) {
      return `${stored} is null`
    }
    const operands = this.#operands(input, equality, form)
    return isAmong(syntax, lowerCase ? `lower(${stored})` : stored, column, operands)
  }

  #operands(input: Input, equality: Equality, form: BinaryForm): string[] {
    if (form === 'likelier' || !hasTwoReadings(equality.column)) {
      return [this.operand(input, equality)]
    }
    const likelier = form === 'both' ? [this.operand(input, equality)] : []
    return [...likelier, this.#encoded(input, equality, encodeSecondReading)]
  }

  #encoded(input: Input, { column, lowerCase }: Equality, encoder: Encoder): string {
    const value = this.context.placeholders.input(input, searchedColumn(column), encoder)
    return lowerCase ? `lower(${value})` : value
  }
}

function encoderFor({ source }: Input, { asStored }: Equality): Encoder {
  if (source === 'match') {
    return asStored ? encodeAsStored : encode
  }
  return asStored ? encodeFilterAsStored : encodeFilter
}
