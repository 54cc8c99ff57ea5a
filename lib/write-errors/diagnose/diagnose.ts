import type { Knex } from 'knex'
import type { Deadline } from '../../base/deadline.js'
import { encodeAsStored } from '../../database/columns/codecs.js'
import { constraintName, quotesValue, type Constraint } from '../../database/metadata/constraint.js'
import type { Database } from '../../database/database.js'
import type { WrittenRow } from '../../database/sql-parser/write-statement.js'
import type { Table } from '../../database/catalog/table.js'
import type { ForeignKey } from '../../database/metadata/table-facts.js'
import type { TableName } from '../../database/sql-parser/table-name.js'
import {
  storedIn,
  valueIn,
  withCatalogNames,
  type Cause,
  type Causes,
  type Diagnosis,
  type WrittenRows
} from './cause.js'
import type { FailedWrite } from '../capture/failed-statements.js'
import { onlyTableFor } from './find-table.js'
import {
  checkCandidates,
  foreignKeyCandidate,
  indexCandidates,
  type CandidateConstraint
} from './candidate-constraints.js'
import { rowsBreaking } from './test-rows.js'
import { isTooLong, listCauses, nullCauses, valueCauses } from './value-causes.js'

/** What is known beside the error. */
export interface Circumstances {
  write: FailedWrite | undefined
  /**
   * What the client has sent for a table, which stands in for the rows of a statement that is not
   * known.
   */
  sentRows(table: Table): WrittenRow[]
  /** Whether it has a column for each field of one of the objects that the client has sent. */
  takesAllSent(table: Table): boolean
  hasSentData: boolean
  deadline: Deadline
  transaction?: Knex
}

const UNKNOWN: Causes = { causes: [], certainty: 'possible' }

/**
 * Whether the error is about something that was to be stored. A bad value may as well have been in
 * a WHERE, or in a SELECT. Undefined if only a diagnosis can tell: see `showsRefusedWrite`.
 */
export function isRefusedWrite(
  constraint: Constraint,
  write: FailedWrite | undefined,
  isStatementKnown: boolean
): boolean | undefined {
  if (constraint.kind === 'exclusion') {
    return constraint.deadlockAt === undefined
  }
  if (constraint.kind === 'spread list') {
    return (
      write?.rows?.some((row) =>
        [...row.values()].some((cell) => cell.kind === 'value' && Array.isArray(cell.value))
      ) === true
    )
  }
  if (
    (constraint.kind !== 'bad value' && constraint.kind !== 'too long') ||
    constraint.column !== undefined
  ) {
    return true
  }
  if (!isStatementKnown) {
    return constraint.kind === 'too long' || undefined
  }
  if (write === undefined || write.verb === 'delete') {
    return false
  }
  if (write.rows === undefined) {
    return true
  }
  const { binding } = constraint
  if (binding === undefined) {
    // PostgreSQL does not say where a literal was, and before version 14 not where a bound value
    // was.
    const mayBeInWhere = constraint.kind === 'bad value' && write.verb === 'update'
    return mayBeInWhere ? undefined : true
  }
  const cells = write.rows.flatMap((row) => [...row.values()])
  return cells.some(
    (cell) => cell.kind === 'computed' || (cell.kind === 'value' && cell.binding === binding)
  )
}

/**
 * Where the statement's rows are known, it is enough that one of their values may be at fault. A
 * guess at them must be certain.
 */
export function showsRefusedWrite(
  { causes, certainty }: Diagnosis,
  write: FailedWrite | undefined
): boolean {
  return causes.length > 0 && (certainty === 'certain' || write?.rows !== undefined)
}

/**
 * Finds the columns and the row that a write was refused for, by the catalog and, where that takes
 * it, by asking the database.
 */
export class Diagnoser {
  constructor(
    private readonly database: Database,
    private readonly constraint: Constraint,
    private readonly circumstances: Circumstances
  ) {}

  /** What the error says by itself. */
  get atFirstSight(): Diagnosis {
    const {
      constraint,
      circumstances: { write, hasSentData }
    } = this
    const mayBeReferred = constraint.kind === 'foreign key' && constraint.side !== 'referring'
    const isInUse =
      mayBeReferred &&
      (write === undefined
        ? constraint.side === 'probably referred' || !hasSentData
        : write.verb === 'delete')
    const name = constraintName(constraint)
    return { ...UNKNOWN, kind: isInUse ? 'in use' : constraint.kind, name, rows: [] }
  }

  async diagnose(): Promise<Diagnosis> {
    const { deadline, transaction, write } = this.circumstances
    if (write?.verb === 'delete' && this.atFirstSight.kind === 'in use') {
      return this.atFirstSight
    }
    const { table, isWrittenTo } = await this.#findTable()
    if (table === undefined) {
      return this.atFirstSight
    }
    const diagnosis = await this.#diagnoseIn(table, isWrittenTo)
    if (diagnosis.causes.length > 0 || diagnosis.kind === 'in use') {
      return diagnosis
    }
    // A migration may have added the constraint since the catalog was read.
    const fresh = await this.database.catalog.reread(table.name, deadline, transaction)
    return fresh === undefined ? diagnosis : this.#diagnoseIn(fresh, isWrittenTo)
  }

  /**
   * The table that has the constraint, and whether the statement's rows went there. They did not if
   * a trigger wrote to it.
   */
  async #findTable(): Promise<{ table: Table | undefined; isWrittenTo: boolean }> {
    const { kind, schema, table: name } = this.constraint
    const target = this.circumstances.write?.table
    const written =
      target &&
      ((await this.#table(target)) ??
        (await this.#table({ ...target, name: target.name.toLowerCase() })))
    // An update's row may be the one that another table's key refers to.
    const mayBeReferred =
      kind === 'foreign key' && this.circumstances.write?.verb === 'update' && !written?.isView
    if (name === undefined && target === undefined) {
      return { table: await this.#searchTable(), isWrittenTo: true }
    }
    if (name === undefined || written?.isNamed(name) || (mayBeReferred && written !== undefined)) {
      return { table: written, isWrittenTo: true }
    }
    return {
      table: await this.#table({ schema, name }),
      isWrittenTo: written === undefined || written.hidesIndexes || written.refusesReturning
    }
  }

  async #searchTable(): Promise<Table | undefined> {
    const { write, takesAllSent, deadline } = this.circumstances
    return onlyTableFor(
      this.constraint,
      await this.database.catalog.allTables(deadline),
      write?.model,
      takesAllSent
    )
  }

  #table(name: TableName): Promise<Table | undefined> {
    return this.database.catalog.find(
      name,
      this.circumstances.deadline,
      this.circumstances.transaction
    )
  }

  async #diagnoseIn(table: Table, isWrittenTo: boolean): Promise<Diagnosis> {
    const { write, sentRows } = this.circumstances
    const known = isWrittenTo ? write?.rows : []
    const rows = known?.map((row) => withCatalogNames(row, table)) ?? sentRows(table)
    const written = {
      table,
      rows,
      isGuessed: known === undefined,
      isUpdate: write?.verb === 'update',
      isUpsert: write?.isUpsert ?? true,
      wasInTransaction: write?.wasInTransaction ?? true
    }
    return { ...this.atFirstSight, table, rows, ...(await this.#causesIn(written)) }
  }

  async #causesIn(written: WrittenRows): Promise<Causes & Partial<Diagnosis>> {
    const {
      constraint,
      database: {
        dialect: { syntax }
      }
    } = this
    switch (constraint.kind) {
      case 'not null':
        return nullCauses(constraint, written)
      case 'too long':
      case 'bad value':
        return withTrueKind(valueCauses(constraint, written))
      case 'spread list':
        return listCauses(written)
      case 'check':
        return this.#narrow(checkCandidates(constraint, written), written)
      case 'unique':
      case 'exclusion':
        return this.#narrow(indexCandidates(constraint, written, syntax), written)
      case 'in use':
        return changedKeys(written)
      case 'foreign key':
        return this.#foreignKeyCauses(constraint, written)
    }
  }

  async #foreignKeyCauses(
    { name, side }: Constraint & { kind: 'foreign key' },
    written: WrittenRows
  ): Promise<Causes & Partial<Diagnosis>> {
    const { table, rows, isUpdate, isGuessed } = written
    const isTouched = ({ columns }: ForeignKey): boolean =>
      !isUpdate || isGuessed || columns.some((column) => rows[0]?.has(column))
    const keys = table.foreignKeys.filter(
      (key) => (name ?? key.name) === key.name && isTouched(key)
    )
    const candidates: CandidateConstraint[] = []
    let refersToItself = false
    for (const key of keys) {
      const parent = await this.#table(key.parent)
      const isOwn = parent?.identity === table.identity
      refersToItself ||= isOwn
      // A row may refer to another of the same statement, which is no more there to be found.
      candidates.push({
        ...foreignKeyCandidate(key, table, parent, this.database.dialect.syntax),
        ...(isOwn && rows.length > 1 && bringsKeys(key, written) && { test: undefined })
      })
    }
    const changed = changedKeys(written)
    const mayBeInUse =
      side !== 'referring' &&
      (isUpdate
        ? keys.length === 0 || (changed.causes.length > 0 && (name === undefined || refersToItself))
        : this.atFirstSight.kind === 'in use')
    const found = await this.#narrow(
      candidates,
      mayBeInUse ? { ...written, isGuessed: true } : written
    )
    if (found.certainty === 'possible' || found.causes.length === 0) {
      return mayBeInUse ? changed : found
    }
    return { ...found, kind: 'foreign key' }
  }

  /** Which of the suspects, and which row. */
  async #narrow(candidates: readonly CandidateConstraint[], written: WrittenRows): Promise<Causes> {
    const { rows, isGuessed, wasInTransaction } = written
    // A key with a null in it refers to nothing, and may.
    const mayBreak = ({ columns, row }: Cause): boolean =>
      this.constraint.kind !== 'foreign key' ||
      columns.every((column) => valueIn(row, column) !== null)
    const causesAmong = (
      { name, columns, isQuoted, isIndirect }: CandidateConstraint,
      candidates: readonly WrittenRow[]
    ): Cause[] =>
      candidates
        .map((row) => ({ name, columns, row, isIndirect }))
        .filter((cause) => mayBreak(cause) && (!isQuoted || this.#quotes(cause, written) !== false))
    if (rows.length === 0) {
      return {
        causes: candidates.map(({ name, columns }) => ({ name, columns })),
        certainty: 'possible'
      }
    }
    const quoted = candidates.flatMap((candidateConstraint) =>
      causesAmong(candidateConstraint, rows)
    )
    const possible =
      quoted.length > 0
        ? quoted
        : candidates.flatMap((candidateConstraint) =>
            causesAmong({ ...candidateConstraint, isQuoted: false }, rows)
          )
    const isOnlyOne =
      possible.length === 1 && (!isGuessed || this.#quotes(possible[0]!, written) === true)
    if (isOnlyOne || possible.length === 0) {
      return { causes: possible, certainty: 'certain' }
    }

    const { connections, dialect } = this.database
    const { deadline, transaction } = this.circumstances
    const breaking: Cause[] = []
    const handle = await connections.acquire(deadline, transaction)
    await handle.until(deadline, async () => {
      for (const candidateConstraint of candidates) {
        if (candidateConstraint.test !== undefined) {
          breaking.push(
            ...causesAmong(
              candidateConstraint,
              await rowsBreaking(candidateConstraint.test, written, handle, dialect.syntax)
            )
          )
        }
      }
    })
    if (breaking.length === 0) {
      return { causes: possible, certainty: 'possible' }
    }
    return {
      causes: breaking,
      certainty: this.constraint.kind === 'foreign key' && wasInTransaction ? 'likely' : 'certain'
    }
  }

  /** Whether the error quotes the row's key. Undefined where that cannot be told. */
  #quotes({ columns, row }: Cause, { isUpdate }: WrittenRows): boolean | undefined {
    const refused = 'refused' in this.constraint ? this.constraint.refused : undefined
    // A text that holds a whole statement quotes all of its rows.
    if (refused === undefined || /^(insert|update)\b/i.test(refused)) {
      return undefined
    }
    const verdicts = columns.map((column) => {
      const cell = storedIn(row!, column, isUpdate)
      return cell.kind === 'value' && (column.kind === 'text' || column.kind === 'integer')
        ? quotesValue(refused, encodeAsStored(cell.value, column))
        : undefined
    })
    return verdicts.includes(false) ? false : verdicts.includes(true) || undefined
  }
}

/** MariaDB calls a text bad, and not long, if the limit falls within a character. */
function withTrueKind(found: Causes): Causes & Partial<Diagnosis> {
  const [first] = found.causes
  return first !== undefined &&
    found.certainty === 'certain' &&
    isTooLong(valueIn(first.row, first.columns[0]!), first.columns[0]!)
    ? { ...found, kind: 'too long' }
    : found
}

/** Only a column that is unique can be what another row refers to. */
function changedKeys({
  table,
  rows: [row],
  isUpdate,
  isGuessed
}: WrittenRows): Causes & Partial<Diagnosis> {
  const isKey = (name: string): boolean =>
    table.indexes.some(({ unique, parts }) => unique && parts.some(({ column }) => column === name))
  const columns =
    isUpdate && !isGuessed ? table.columns.filter(({ name }) => row?.has(name) && isKey(name)) : []
  return {
    kind: 'in use',
    causes: columns.length === 0 ? [] : [{ columns, row }],
    certainty: 'certain'
  }
}

function bringsKeys(key: ForeignKey, { table, rows }: WrittenRows): boolean {
  return table.referredBy(key)?.some((column) => valueIn(rows[0], column) !== undefined) === true
}
