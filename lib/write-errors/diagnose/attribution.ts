import type { Knex } from 'knex'
import type { Column } from '../../database/columns/column.js'
import { valueIn, type Cause, type Diagnosis } from './cause.js'
import { logicalName } from '../../database/catalog/logical-name.js'
import type { WrittenRow } from '../../database/sql-parser/write-statement.js'
import { normalizedValue, isSameValue, type SentObject } from '../capture/sent-objects.js'

/**
 * Whose fault a refused write is: a certain place's in the payload, the client's somehow, or the
 * server's.
 */
export type Attribution =
  | { on: 'path'; path: readonly string[]; cause: Cause }
  | { on: 'client'; cause?: Cause }
  | { on: 'server' }

/** Each costs a look at the whole payload. */
const MAX_CAUSES = 20

/** Traces the values that the database has refused back to what the client has sent. */
export class FieldResolver {
  /** `normalizedValues` are those of all the values in the request, under whatever name. */
  constructor(
    private readonly diagnosis: Diagnosis,
    private readonly objects: readonly SentObject[],
    private readonly normalizedValues: ReadonlySet<unknown>,
    private readonly knex: Knex
  ) {}

  attribute(): Attribution {
    const { kind, certainty, table } = this.diagnosis
    const keyOf = ({ name, columns, row }: Cause): string =>
      JSON.stringify([
        name,
        columns.map((column) => [column.name, normalizedValue(valueIn(row, column))])
      ])
    const causes =
      certainty === 'likely'
        ? [
            ...new Map(
              this.diagnosis.causes.toReversed().map((cause) => [keyOf(cause), cause])
            ).values()
          ].reverse()
        : this.diagnosis.causes
    // If none of the rows that were written has the null, a trigger has made it.
    if (causes.length === 0) {
      return kind === 'not null' && table !== undefined ? { on: 'server' } : { on: 'client' }
    }

    const blames = causes.slice(0, MAX_CAUSES).map((cause) => this.#attributionFor(cause))
    const places = blames.filter(({ on }) => on === 'path')
    const isCertain =
      certainty === 'certain' ||
      (certainty === 'likely' && places.length === 1 && causes.length <= MAX_CAUSES)
    if (isCertain && places.length > 0) {
      return places[0]!
    }
    if (kind !== 'in use' && blames.every(({ on }) => on === 'server')) {
      return { on: 'server' }
    }
    return {
      on: 'client',
      cause:
        certainty === 'certain' ||
        new Set(causes.map(({ name, columns }) => name ?? columns[0])).size === 1
          ? causes[0]
          : undefined
    }
  }

  #attributionFor(cause: Cause): Attribution {
    const { columns, row } = cause
    const sources = row === undefined ? [] : this.#sourcesOf(row, columns)
    const source = sources.length > 1 ? this.#amongTwins(sources, cause) : sources[0]
    if (source === undefined) {
      const isClients = sources.length > 0 || this.#mayDependOnRequest(cause)
      return isClients ? { on: 'client', cause } : { on: 'server' }
    }

    const fields = columns.flatMap((column) => this.#fieldFor(source, column, row!) ?? [])
    const given = fields.filter((field) => source.data[field] !== undefined)
    const [field, other] = given.length > 0 ? given : fields
    // A field that the handler has made something else of may be the wrong one just as well.
    const hasRival = columns.some(
      (column) => source.sent.has(column.name) && this.#fieldFor(source, column, row!) === undefined
    )
    // So may any of those that a generated column is made of.
    const hasGenerated = columns.some(({ generated }) => generated === 'by expression')
    return {
      on: 'path',
      cause,
      path:
        other === undefined && !hasRival && !hasGenerated ? [...source.path, field!] : source.path
    }
  }

  /** The field whose value, or absence, the row has in this column. */
  #fieldFor(
    { data, sent, declared }: SentObject,
    column: Column,
    row: WrittenRow
  ): string | undefined {
    const field = sent.get(column.name)
    const cell = row.get(column.name)
    if (field !== undefined) {
      return cell?.kind === 'value' && isSameValue(data[field], cell.value) ? field : undefined
    }
    const isEmpty = cell === undefined || cell.kind === 'default' || valueIn(row, column) === null
    if (!isEmpty || column.generated !== undefined) {
      return undefined
    }
    return declared === undefined ? logicalName(this.knex, column.name) : declared.get(column.name)
  }

  /**
   * The objects that the row can have come from: of those that have a field for the columns, the
   * ones that agree with it most.
   */
  #sourcesOf(row: WrittenRow, columns: readonly Column[]): SentObject[] {
    const scored = this.objects.flatMap((object) => {
      const fields = columns.flatMap((column) => this.#fieldFor(object, column, row) ?? [])
      if (fields.length === 0) {
        return []
      }
      const agreeing = this.diagnosis.table!.columns.filter(
        (column) =>
          object.sent.has(column.name) && this.#fieldFor(object, column, row) !== undefined
      ).length
      // A field that is absent shows nothing by itself, since the row may be one of the server's
      // own.
      const isAskedFor = object.declared !== undefined && columns.some(({ name }) => row.has(name))
      const isBlank =
        Object.keys(object.data).length === 0 &&
        ![...row.values()].some(
          (cell) => cell.kind === 'value' && cell.value !== null && object.declared === undefined
        )
      return agreeing > 0 || isAskedFor || isBlank ? [{ object, agreeing }] : []
    })
    const most = scored.reduce((greatest, { agreeing }) => Math.max(greatest, agreeing), 0)
    return scored.filter(({ agreeing }) => agreeing === most).map(({ object }) => object)
  }

  /**
   * Items of one list that agree with the row alike went to the table in their order. Of equal
   * ones, the later is the duplicate.
   */
  #amongTwins(twins: readonly SentObject[], { columns, row }: Cause): SentObject | undefined {
    const listOf = ({ path }: SentObject): string | undefined =>
      /^\d+$/.test(path.at(-1) ?? '') ? JSON.stringify(path.slice(0, -1)) : undefined
    if (
      listOf(twins[0]!) === undefined ||
      twins.some((twin) => listOf(twin) !== listOf(twins[0]!))
    ) {
      return undefined
    }
    const { kind, rows, table } = this.diagnosis
    const shared = table!.columns.filter((column) =>
      columns.includes(column)
        ? this.#fieldFor(twins[0]!, column, row!) !== undefined
        : twins[0]!.sent.has(column.name)
    )
    const alike = rows.filter((other) =>
      shared.every((column) => isSameValue(valueIn(other, column), valueIn(row, column)))
    )
    if (alike.length === twins.length) {
      return twins[alike.indexOf(row!)]
    }
    if (kind === 'unique' || kind === 'exclusion') {
      return twins.at(-1)
    }
    const isWhollySent = columns.every(
      (column) => this.#fieldFor(twins[0]!, column, row!) !== undefined
    )
    return isWhollySent ? twins[0] : undefined
  }

  #mayDependOnRequest({ columns, row }: Cause): boolean {
    if (columns.length === 0) {
      return true
    }
    const { kind } = this.diagnosis
    // A handler can make a slug, a hash or a total of anything that was sent.
    if (kind === 'unique' || kind === 'exclusion' || kind === 'check') {
      return row === undefined || !columns.every((column) => this.#isLeftToCounter(column, row))
    }
    return columns.some((column) => this.#mayBeClients(column, row))
  }

  /** A counter that gives a number twice has fallen behind its table. */
  #isLeftToCounter({ name, generated }: Column, row: WrittenRow): boolean {
    return generated === 'by counter' && (row.get(name)?.kind ?? 'default') === 'default'
  }

  /**
   * Whether the client may have had a part in the column's value, though under another name or in
   * another form.
   */
  #mayBeClients(column: Column, row: WrittenRow | undefined): boolean {
    const isSent = this.objects.some(({ sent }) => sent.has(column.name))
    if (row === undefined) {
      return isSent
    }
    if (row.get(column.name)?.kind === 'computed') {
      return true
    }
    const value = valueIn(row, column) ?? null
    if (value === null) {
      return !isSent && this.objects.some(({ declared }) => declared?.has(column.name))
    }
    // A number that another column of the row has from the client is there by chance.
    const isAnothers = [...row].some(
      ([name, cell]) =>
        name !== column.name &&
        cell.kind === 'value' &&
        isSameValue(cell.value, value) &&
        this.objects.some(({ sent }) => sent.has(name))
    )
    return (
      isSent ||
      (this.normalizedValues.has(normalizedValue(value)) &&
        !(isAnothers && typeof value === 'number'))
    )
  }
}
