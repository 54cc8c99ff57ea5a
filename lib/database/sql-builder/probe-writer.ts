import { inspect } from 'node:util'
import { RuleSetupError } from '../../base/errors.js'
import { suggestNearest } from '../../base/nearest.js'
import { encodeSecondReading, hasTwoReadings } from '../columns/binary.js'
import { encode, encodeAsStored, encodeFilter, flagAsNumber } from '../columns/codecs.js'
import { BIG_INTEGER, type Column, type Encoder } from '../columns/column.js'
import { asMembers } from '../columns/text.js'
import { conditionSql, literalSubject, negation, type Subject } from './condition-sql.js'
import { isAmong, type Syntax } from '../dialect.js'
import type { Condition, Exception } from '../filters/filter.js'
import { NewKey, takesDefault, type Input } from '../filters/input.js'
import type { Parameter, Placeholders } from './placeholders.js'
import type { Equality, Probe } from '../probes/probe.js'
import type { ProbeSql, SelectOptions } from '../probes/probe-sql.js'
import { MAYBE_MEMBER, MEMBER, type RowFilter } from '../probes/row-filter.js'
import { searchedColumn } from '../columns/searched-column.js'
import type { Table } from '../catalog/table.js'

/** The ways in which one query's SQL can differ between pending checks. */
export interface Variant {
  /** The inputs that are null, and so compared with `IS NULL`. */
  readonly nulls: readonly Input[]
  /** Whether it also compares the pending checks of each payload with each other. */
  readonly crossItem: boolean
  readonly lock: boolean
  /** The columns that a `storedRow` reads. */
  readonly fetch: readonly Column[]
  /** Whether it only tests a row's values against the query's `rowFilter`. */
  readonly testsRowFilter?: boolean
}

/**
 * Which readings of a text a binary column is searched for: as text or as hex. Other columns have
 * only the first.
 */
type BinaryForms = 'first' | 'second' | 'both'

/** Writes the SQL that all kinds of probe have in common, for one probe of one fragment. */
export class ProbeWriter implements ProbeSql {
  readonly fetch: readonly Column[]

  /** `alias` is what the statement calls the table. */
  constructor(
    readonly probe: Probe,
    readonly table: Table,
    readonly syntax: Syntax,
    readonly variant: Variant,
    readonly placeholders: Placeholders,
    readonly alias = 't'
  ) {
    this.fetch = variant.fetch
  }

  column({ name }: Pick<Column, 'name'>): string {
    return `${this.alias}.${this.syntax.quote(name)}`
  }

  value(input: Input, column: Column, encode: Encoder): string {
    return this.placeholders.input(input, column, encode)
  }

  isNull(input: Input): string {
    return `${this.value(input, BIG_INTEGER, encodeIsNull)} = 1`
  }

  isPart(part: number): string {
    return `${this.placeholders.integer(encodePart)} = ${part}`
  }

  /**
   * A value that is not known, or that the column cannot hold as it is, may well end up meeting its
   * condition.
   */
  meetsWhen(): string[] {
    return this.probe.when.map((condition) => {
      const subject = this.#written(condition.written, whenColumn(condition, this.table))
      return `(${subject.isUnknown} or (${conditionSql(condition, subject, this.syntax)}))`
    })
  }

  /**
   * Tests a row's values, and no stored row, against the filter. They follow the query's own, from
   * position `first` on.
   *
   *     case when (q.v0 is null and not q.v1 = 1) then 2 when q.v0 = 'active' then 1 end
   */
  membership({ where, except, testedColumns }: RowFilter, first: number): string {
    const subjects = testedColumns.map((name, index) => {
      const input: Input = {
        source: 'when',
        up: 0,
        path: [name],
        onNull: 'keep',
        probe: this.probe.position,
        position: first + index
      }
      return this.#written(input, this.table.column(name))
    })
    const test = (condition: Condition): string =>
      conditionSql(condition, subjects[testedColumns.indexOf(condition.column)]!, this.syntax)
    const tests = where.map(test)
    if (except.length > 0) {
      tests.push(negation(except.map(test).join(' and ')))
    }
    return `case when ${subjects.map(({ isUnknown }) => isUnknown).join(' or ')} then ${MAYBE_MEMBER} when ${tests.join(' and ')} then ${MEMBER} end`
  }

  /** A value of the row that is being written, for a condition to test. */
  #written(input: Input, column: Column): Subject & { isUnknown: string } {
    const value = this.value(input, column, encodeFilterAsStored)
    const isNull = this.isNull(input)
    return {
      ...this.#stored(column),
      value: this.syntax.asColumn?.(value, column) ?? value,
      isNull,
      isUnknown: `(${value} is null and not ${isNull})`
    }
  }

  /**
   * Whether a value may mean two things, each of which needs a search of its own if an index is to
   * serve it.
   */
  get searchesTwice(): boolean {
    return this.probe.conditions.some(
      ({ input, negated, column }) =>
        input !== undefined && !negated && hasTwoReadings(this.table.column(column))
    )
  }

  select(expression: string, { first, lock, and = [], excepted }: SelectOptions): string {
    const options = {
      first,
      lock: this.variant.lock && this.table.locking !== 'none' ? lock : undefined
    }
    const search = (reading: BinaryForms): string =>
      `(select ${expression} ${this.syntax.rows(this.table.sql, [this.where(reading, excepted), ...and].join(' and '), options)})`
    return this.searchesTwice
      ? `coalesce(${search('first')}, ${search('second')})`
      : search('first')
  }

  where(reading: BinaryForms = 'first', excepted = false): string {
    const { probe, table } = this
    const tests = probe.conditions.map((condition) =>
      this.#test(
        condition,
        probe.equalityFor(condition, table),
        condition.negated ? 'both' : reading
      )
    )
    const exceptions = probe.exceptions.map((exception) => this.#isExcepted(exception))
    const counted = excepted ? [`(${exceptions.join(' or ')})`] : exceptions.map(negation)
    return (
      [...tests, ...probe.when.map((condition) => this.#meets(condition)), ...counted].join(
        ' and '
      ) || '1 = 1'
    )
  }

  keys(): { values: string[]; areKnown: string[] } {
    const values = [this.placeholders.integer(encodePayload)]
    const areKnown = this.meetsWhen()
    for (const condition of this.probe.conditions) {
      const { input, negated } = condition
      if (input === undefined || negated || this.variant.nulls.includes(input)) {
        continue
      }
      const equality = this.probe.equalityFor(condition, this.table)
      const value = this.#operands(input, equality, 'first')[0]!
      const newKey = takesDefault(input)
        ? this.placeholders.input(input, BIG_INTEGER, encodeNewKey)
        : undefined
      values.push(
        this.syntax.equalityKey(value, equality.column),
        ...(newKey === undefined ? [] : [newKey])
      )
      areKnown.push(
        newKey === undefined ? `${value} is not null` : `(${value} is not null or ${newKey} > 0)`
      )
    }
    return { values, areKnown }
  }

  #meets(condition: Condition): string {
    const column = whenColumn(condition, this.table)
    const subject = this.syntax.hasPartialIndexes
      ? literalSubject(column, this.column(column), this.syntax)
      : this.#stored(column)
    return conditionSql(condition, subject, this.syntax)
  }

  #isExcepted({ conditions, appliesTo }: Exception): string {
    const tests = conditions.map((condition) =>
      this.#test(
        condition,
        { column: this.table.column(condition.column), lowerCase: false },
        'both'
      )
    )
    if (appliesTo !== undefined) {
      tests.push(this.placeholders.holds(appliesTo))
    }
    return tests.join(' and ')
  }

  #test(condition: Condition, equality: Equality, reading: BinaryForms): string {
    const { input, negated } = condition
    if (input === undefined) {
      return conditionSql(condition, this.#stored(equality.column), this.syntax)
    }
    const test = this.#equals(input, equality, reading)
    return negated ? negation(test) : test
  }

  #stored(column: Column): Subject {
    const value = this.column(column)
    return {
      column,
      value,
      isNull: `${value} is null`,
      operand: (...args) => this.placeholders.operand(...args)
    }
  }

  #equals(input: Input, equality: Equality, reading: BinaryForms): string {
    const { column, lowerCase } = equality
    const stored = this.column(column)
    if (this.variant.nulls.includes(input)) {
      return `${stored} is null`
    }
    return isAmong(
      this.syntax,
      lowerCase ? `lower(${stored})` : stored,
      column,
      this.#operands(input, equality, reading)
    )
  }

  #operands(
    input: Input,
    { column, lowerCase, asStored }: Equality,
    reading: BinaryForms
  ): string[] {
    const forMatch = asStored ? encodeAsStored : encode
    const forFilter = asStored ? encodeFilterAsStored : encodeFilter
    const first = input.source === 'match' ? forMatch : forFilter
    return encodersFor(column, first, reading)
      .map((encoder) => this.value(input, searchedColumn(column), encoder))
      .map((value) => (lowerCase ? `lower(${value})` : value))
  }
}

/** A label that the enum lacks would pick no row, and so switch the rule off. */
function whenColumn({ column: name, constants = [] }: Condition, table: Table): Column {
  const column = table.column(name)
  const unknown =
    column.members &&
    constants.find((constant) => constant !== null && asMembers(String(constant), column) === null)
  if (unknown !== undefined) {
    throw new RuleSetupError(
      `the column "${name}" has no value ${inspect(unknown)}.${suggestNearest(String(unknown), column.members!)}`
    )
  }
  return column
}

const encodePart: Parameter['encode'] = ({ part = 0 }) => part
const encodePayload: Parameter['encode'] = (_pendingCheck, payload) => payload
const encodeIsNull: Encoder = (value) => Number(value === null)
const encodeNewKey: Encoder = (value) => (value instanceof NewKey ? value.number : 0)
const encodeFilterAsStored: Encoder = (value, column) =>
  encodeAsStored(flagAsNumber(value, column), column)

function encodersFor(column: Column, first: Encoder, reading: BinaryForms): Encoder[] {
  if (reading === 'first' || !hasTwoReadings(column)) {
    return [first]
  }
  return reading === 'second' ? [encodeSecondReading] : [first, encodeSecondReading]
}
