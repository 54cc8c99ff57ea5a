import { inspect } from 'node:util'
import { isRecord, splitPointer } from '../base/pointer.js'
import { OWN_VALUE, type Filter, type Probe, type QueryDescription } from '../rules/query-description.js'

/** A value that differs from one question to the next. */
export interface Input {
  /** `match` is the rule's subject; `row` belongs to a stored row that is ignored; the others are the filter forms of that name. */
  source: 'match' | 'row' | '$data' | '$request'
  /** Levels to climb before following `path`. Infinity starts at the root. */
  up: number
  path: readonly string[]
  /** With no value, an input of `except` excepts nothing. */
  inExcept: boolean
  /** The first probe that needs it. */
  probe: number
}

export interface Condition {
  column: string
  negated: boolean
  /** A position in `Query.inputs`, or the constants of which the column must equal one. */
  operand: number | readonly unknown[]
}

/** A probe with its filters parsed. */
export interface Search {
  probe: Probe
  conditions: readonly Condition[]
  /** A row that meets all conditions of one of these does not count, provided that the inputs in `needs` have values. */
  exceptions: readonly { conditions: readonly Condition[], needs: readonly number[] }[]
  /** For a comparison, the input on its left side. */
  subject?: number
}

const DATA_POINTER = /^(\d+)?((?:\/(?:[^~/]|~[01])*)*)$/

/** A database rule's description, parsed. Equal descriptions share one instance, and so their statements. */
export class Query {
  readonly inputs: Input[] = []
  readonly searches: readonly Search[]
  readonly expect: Probe['expect']
  readonly #ignoring = new Map<Query, Query>()

  constructor (readonly keyword: string, readonly description: QueryDescription, private readonly storedRows: readonly Query[] = []) {
    const { probes } = description
    if (probes.length !== 1 && !(probes.length > 1 && probes.every(({ expect }) => expect === 'row'))) {
      throw new Error('a query needs one probe, or several that all expect a row')
    }
    this.expect = probes[0]!.expect
    this.searches = probes.map((probe, index) => this.#parseProbe(probe, index))
  }

  get table (): string {
    return this.searches[0]!.probe.table
  }

  /** This query, blind to the row that `storedRow` finds. Its inputs are this query's, one that says whether there is a row, and that query's. */
  ignoring (storedRow: Query): Query {
    let query = this.#ignoring.get(storedRow)
    if (query === undefined) this.#ignoring.set(storedRow, query = new Query(this.keyword, this.description, [...this.storedRows, storedRow]))
    return query
  }

  /** For a `storedRow`, the column that holds a field. */
  columnOf (field: string): string {
    const { probe } = this.searches[0]!
    return probe.expect === 'stored row' && probe.columns !== undefined && Object.hasOwn(probe.columns, field) ? probe.columns[field]! : field
  }

  #parseProbe (probe: Probe, index: number): Search {
    const matchInput = (path: readonly string[]): number => this.#addInput({ source: 'match', up: 0, path, inExcept: false, probe: index })
    const subject = probe.expect === 'comparison' ? matchInput(OWN_VALUE) : undefined
    const conditions = [
      ...(probe.match ?? []).map(([column, path]) => ({ column, negated: false, operand: matchInput(path) })),
      ...this.#parseFilter(probe.where, false, index)
    ]
    const except = probe.expect === 'no row' && probe.except !== undefined ? this.#parseFilter(probe.except, true, index) : undefined
    const exceptions = except === undefined ? [] : [{ conditions: except, needs: except.flatMap(({ operand }) => typeof operand === 'number' ? operand : []) }]
    for (const { inputs, searches: [search] } of this.storedRows) {
      const hasRow = this.inputs.length
      for (let count = 0; count <= inputs.length; count++) this.inputs.push({ source: 'row', up: Infinity, path: [], inExcept: false, probe: index })
      const shifted = search!.conditions.map((condition) => typeof condition.operand === 'number' ? { ...condition, operand: condition.operand + hasRow + 1 } : condition)
      exceptions.push({ conditions: shifted, needs: [hasRow] })
    }
    return { probe, conditions, exceptions, subject }
  }

  #parseFilter (filter: Filter = {}, inExcept: boolean, probe: number): Condition[] {
    return Object.entries(filter).map(([column, given]) => {
      let value: unknown = given
      let negated = false
      while (soleKey(value) === 'not') {
        value = (value as { not: unknown }).not
        negated = !negated
      }
      const form = soleKey(value)
      const refuse = (expected: string): never => {
        throw new Error(`${inExcept ? 'except' : 'where'}.${column} must be ${expected}, got ${inspect(given)}`)
      }
      if (form !== '$data' && form !== '$request') {
        const constants: unknown[] = Array.isArray(value) ? value : [value]
        if (constants.length === 0 || !constants.every(isConstant)) refuse('a value, null, a non-empty list of values, { not }, { $data } or { $request }')
        return { column, negated, operand: constants }
      }
      const pointer = (value as Record<string, unknown>)[form]
      const match = typeof pointer === 'string' && pointer !== '' ? DATA_POINTER.exec(pointer) : null
      if (match === null || (form === '$request' && match[1] !== undefined)) {
        return refuse(form === '$data' ? 'a JSON pointer such as "1/roomId"' : 'a JSON pointer such as "/user/tenantId"')
      }
      const up = match[1] === undefined ? Infinity : Number(match[1])
      return { column, negated, operand: this.#addInput({ source: form, up, path: splitPointer(match[2]!), inExcept, probe }) }
    })
  }

  #addInput (input: Input): number {
    const key = ({ source, up, path, inExcept }: Input): string => JSON.stringify([source, up, path, inExcept])
    const index = this.inputs.findIndex((known) => key(known) === key(input))
    return index === -1 ? this.inputs.push(input) - 1 : index
  }
}

/** Whether an input is the very value that the keyword is on. */
export function isOwnValue ({ up, path }: Input): boolean {
  return up === 0 && path.length === 0
}

function soleKey (value: unknown): string | undefined {
  const keys = isRecord(value) ? Object.keys(value) : []
  return keys.length === 1 ? keys[0] : undefined
}

function isConstant (value: unknown): boolean {
  return value === null || Number.isFinite(value) || ['string', 'boolean', 'bigint'].includes(typeof value)
}
