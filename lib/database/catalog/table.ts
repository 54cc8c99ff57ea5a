import type { Knex } from 'knex'
import { RuleSetupError } from '../../base/errors.js'
import { suggestNearest } from '../../base/nearest.js'
import { isComparable } from '../columns/codecs.js'
import type { Column } from '../columns/column.js'
import { qualified, type Dialect } from '../dialect.js'
import { physicalName } from '../connection/knex-internals.js'
import type { Check, ForeignKey, Index, Locking, TableFacts } from '../metadata/table-facts.js'
import type { TableName } from '../sql-parser/table-name.js'

export function physicalTable(knex: Knex, table: string): TableName {
  const parts = table.split('.').map((part) => physicalName(knex, part))
  return { name: parts.pop()!, schema: parts.length === 0 ? undefined : parts.join('.') }
}

/**
 * A table or view as the catalog describes it, with its columns found by the names that schemas
 * use.
 */
export class Table {
  readonly columns: readonly Column[]
  readonly indexes: readonly Index[]
  readonly foreignKeys: readonly ForeignKey[]
  readonly checks: readonly Check[]
  readonly comment: string | undefined
  readonly toleratesDuplicates: string | undefined
  readonly refusesReturning: boolean
  readonly isView: boolean
  /** Whether the indexes that refuse a write to it belong to other tables. */
  readonly hidesIndexes: boolean
  readonly hidesRows: boolean
  readonly locking: Locking | undefined
  readonly referringKeys: readonly string[]
  readonly identity: string
  /** Quoted, for a statement. */
  readonly sql: string

  constructor(
    readonly name: TableName,
    facts: TableFacts,
    private readonly knex: Knex,
    private readonly dialect: Dialect
  ) {
    this.columns = facts.columns
    this.indexes = facts.indexes
    this.foreignKeys = facts.foreignKeys
    this.checks = facts.checks
    this.comment = facts.comment
    this.toleratesDuplicates = facts.toleratesDuplicates
    this.refusesReturning = facts.refusesReturning === true
    this.isView = facts.isView
    this.hidesIndexes = facts.isView || facts.isPartitioned === true
    this.hidesRows = facts.hidesRows === true
    this.locking = facts.locking
    this.referringKeys = facts.referringKeys ?? []
    this.identity = facts.identity
    this.sql = qualified(dialect.syntax.quote, name)
  }

  findColumn(name: string): Column | undefined {
    return this.columnCalled(physicalName(this.knex, name))
  }

  /** By the name that the database knows. */
  columnCalled(physical: string): Column | undefined {
    return this.columns.find((column) => this.#isSame(column.name, physical))
  }

  get primaryKey(): Column[] | undefined {
    return this.indexes
      .find(({ isPrimary }) => isPrimary)
      ?.parts.map(({ column }) => this.columnCalled(column!)!)
  }

  /**
   * The columns that another table's key refers to. Undefined if they are not there, which SQLite
   * allows.
   */
  referredBy({ columns, parentColumns }: ForeignKey): Column[] | undefined {
    const found =
      parentColumns.length === 0
        ? this.primaryKey
        : parentColumns.flatMap((name) => this.columnCalled(name) ?? [])
    return found?.length === columns.length ? found : undefined
  }

  column(name: string): Column {
    const column = this.findColumn(name)
    if (column === undefined) {
      throw this.unknownColumn(name)
    }
    if (!isComparable(column)) {
      throw new RuleSetupError(
        `the column "${name}" of "${this.name.name}" has the type ${column.declaredType ?? column.type}, which rules cannot compare.`
      )
    }
    return column
  }

  unknownColumn(name: string): RuleSetupError {
    const nearest = suggestNearest(
      physicalName(this.knex, name),
      this.columns.map((known) => known.name)
    )
    return new RuleSetupError(`the table "${this.name.name}" has no column "${name}".${nearest}`)
  }

  /** For a name as knex is given it, in whichever schema. */
  isCalled(name: string): boolean {
    return this.isNamed(physicalTable(this.knex, name).name)
  }

  /** For a name from a driver's error, which has no schema. */
  isNamed(name: string): boolean {
    return this.#isSame(this.name.name, name)
  }

  #isSame(a: string, b: string): boolean {
    return (
      a === b || (!this.dialect.catalog.caseSensitiveNames && a.toLowerCase() === b.toLowerCase())
    )
  }
}
