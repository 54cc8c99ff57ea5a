// The entry of this folder, for `fromTable` and the command. It reads a table from the catalog, and
// makes a field of each column and keywords of each constraint.
//
//   CREATE TABLE people (id serial PRIMARY KEY, born date NOT NULL, age smallint CHECK (age >= 18))
//
//   {
//     type: 'object',
//     required: ['born'],
//     additionalProperties: false,
//     properties: {
//       born: { type: 'string', format: 'date', notNull: true },
//       age: { type: ['integer', 'null'], maximum: 32767, minimum: 18 }
//     }
//   }
import type { Knex } from 'knex'
import { Deadline } from '../base/deadline.js'
import { messageOf, RuleSetupError } from '../base/errors.js'
import { toPointer } from '../base/pointer.js'
import type { Column } from '../database/columns/column.js'
import type { Database } from '../database/database.js'
import { logicalName } from '../database/catalog/logical-name.js'
import { identifiesRows } from '../database/metadata/table-facts.js'
import type { Table } from '../database/catalog/table.js'
import { addChecks } from './checks.js'
import { asDeclared, columnSchema } from './column-schema.js'
import { referringCounters, type Reference } from './counters.js'
import { addForeignKey } from './foreign-keys.js'
import { combine, type Keywords } from './keywords.js'
import { checkFromTableOptions, type FromTableOptions, type TableSchema } from './options.js'
import {
  columnOf,
  mustBeSent,
  type DraftField,
  type RowDraft,
  type Unexpressed
} from './row-draft.js'
import { typeable } from './typeable.js'
import { addUniqueIndexes } from './unique-indexes.js'

/** The catalog may have thousands of tables to read, so a request's time limit is too short. */
const TIMEOUT_MS = 60_000

export interface Derived {
  schema: TableSchema
  unexpressed: Unexpressed[]
}

/** The schema that a table implies, and the constraints that it leaves to the database. */
export async function deriveSchema(
  database: Database,
  name: string,
  options: FromTableOptions,
  messageFor: RowDraft['messageFor']
): Promise<Derived> {
  try {
    checkFromTableOptions(name, options)
    const draft = await draftSchema(database, name, options, messageFor)
    // The round trip leaves plain JSON, which shares nothing with the catalog, the options or
    // another call's result.
    const schema = JSON.parse(JSON.stringify(rowSchemaOf(draft, options)))
    return { schema: typeable(schema) as TableSchema, unexpressed: draft.unexpressed }
  } catch (error) {
    if (error instanceof RuleSetupError) {
      throw new RuleSetupError(`fromTable("${name}"): ${error.message}`)
    }
    const cause = (error as Error).cause ?? error
    throw new RuleSetupError(
      `fromTable("${name}"): the database's catalog could not be read: ${messageOf(cause)}`,
      { cause }
    )
  }
}

async function draftSchema(
  { knex, snapshot }: Database,
  tableName: string,
  options: FromTableOptions,
  messageFor: RowDraft['messageFor']
): Promise<RowDraft> {
  const deadline = new Deadline(TIMEOUT_MS)
  const table = await snapshot.table(tableName, deadline)
  const isUpdate = options.for === 'update'
  const rowKey = isUpdate ? keyOf(table, options) : []
  const references: Reference[] = []
  for (const key of table.foreignKeys) {
    references.push({ key, parent: await snapshot.find(key.parent, deadline) })
  }
  const counters = referringCounters(table, references)
  const columns = columnsToSend(table, counters, options).filter(
    (column) => !rowKey.includes(column)
  )
  const draft: RowDraft = {
    knex,
    table,
    tableName,
    isUpdate,
    messageFor,
    referringCounters: counters,
    rowRules: [],
    storedKey: new Map(rowKey.map(({ name }) => [name, keyNameOf(knex, name)])),
    ...fieldsOf(knex, columns, options)
  }

  addChecks(draft)
  for (const { key, parent } of references) {
    addForeignKey(draft, key, parent)
  }
  addUniqueIndexes(draft)
  return draft
}

/** The columns that find the row of an update: the primary key, or a unique one with no nulls. */
function keyOf(table: Table, { where }: FromTableOptions): Column[] {
  const { primaryKey, indexes } = table
  // This throws for a column that is not there, or that rules cannot compare.
  for (const column of Object.keys(where ?? {})) {
    table.column(column)
  }
  if (primaryKey !== undefined || where !== undefined) {
    return primaryKey ?? []
  }
  const onPlainColumns = indexes
    .filter(identifiesRows)
    .filter(({ parts }) =>
      parts.every(({ column, lowerCase }) => column !== undefined && !lowerCase)
    )
  const key = onPlainColumns
    .map(({ parts }) => parts.map(({ column }) => columnOf(table, column!)))
    .find((columns) => columns.every(({ nullable }) => !nullable))
  if (key === undefined) {
    throw new RuleSetupError(
      'the table has no primary key, so an update needs "where" to find its row'
    )
  }
  return key
}

function keyNameOf(knex: Knex, column: string): string {
  const name = logicalName(knex, column)
  if (name === undefined) {
    throw new RuleSetupError(`wrapIdentifier maps no name to its key "${column}"`)
  }
  return name
}

/** The columns that the database does not fill by itself, and that `pick` and `omit` leave in. */
function columnsToSend(
  table: Table,
  referringCounters: ReadonlySet<string>,
  { pick, omit = [] }: FromTableOptions
): Column[] {
  const columnFor = (name: string): Column => {
    const column = table.findColumn(name)
    if (column === undefined) {
      throw table.unknownColumn(name)
    }
    return column
  }
  const picked = pick?.map(columnFor) ?? table.columns
  const omitted = omit.map(columnFor)
  return table.columns
    .filter((column) => picked.includes(column) && !omitted.includes(column))
    .filter(({ name, generated }) => generated === undefined || referringCounters.has(name))
}

function fieldsOf(
  knex: Knex,
  columns: readonly Column[],
  options: FromTableOptions
): Pick<RowDraft, 'fields' | 'unexpressed'> {
  const fields = new Map<string, DraftField>()
  const unexpressed: Unexpressed[] = []
  for (const column of columns) {
    const name = logicalName(knex, column.name)
    if (name === undefined) {
      unexpressed.push({ name: column.name, reason: 'wrapIdentifier maps no name to this column' })
      continue
    }
    // An insert would store the counter's next number for a 0, and so refer to the wrong row.
    const refusesZero = column.replacesZero && options.for !== 'update'
    fields.set(column.name, {
      name,
      column: options.asDeclared ? asDeclared(column) : column,
      isNullable: column.nullable !== false,
      checks: refusesZero ? [{ not: { enum: [0] } }] : [],
      rules: []
    })
  }
  return { fields, unexpressed }
}

/**
 * Writes the draft out. For an update nothing is required, and the key finds the row:
 *
 *     storedRow: { table: 'people', where: { id: { $request: '/params/id' } } }
 */
function rowSchemaOf(
  { table, tableName, isUpdate, fields, storedKey, rowRules }: RowDraft,
  { where }: FromTableOptions
): Keywords {
  const required = isUpdate ? [] : [...fields.values()].filter(mustBeSent).map(({ name }) => name)
  const properties = [...fields.values()].map(({ name, column, isNullable, checks, rules }) => [
    name,
    { description: column.comment, ...withRules(columnSchema(column, isNullable, checks), rules) }
  ])
  const byKey = [...storedKey.values()].map((name) => [
    name,
    { $request: toPointer(['params', name]) }
  ])
  return {
    type: 'object',
    description: table.comment,
    required: required.length === 0 ? undefined : required,
    additionalProperties: false,
    properties: Object.fromEntries(properties),
    storedRow: isUpdate
      ? { table: tableName, where: where ?? Object.fromEntries(byKey) }
      : undefined,
    allOf: rowRules.length === 0 ? undefined : rowRules
  }
}

function withRules({ errorMessage, ...schema }: Keywords, rules: readonly Keywords[]): Keywords {
  return { ...combine(schema, ...rules), errorMessage }
}
