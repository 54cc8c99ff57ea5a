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
import { mustBeSent, type DraftField, type RowDraft, type Unexpressed } from './row-draft.js'
import { typeable } from './typeable.js'
import { addUniqueIndexes } from './unique-indexes.js'

/** It may have to read a schema of thousands of tables, which no limit for requests is made for. */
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
  const { knex, snapshot } = database
  const deadline = new Deadline(TIMEOUT_MS)
  try {
    checkFromTableOptions(name, options)
    const table = await snapshot.table(name, deadline)
    const isUpdate = options.for === 'update'
    const key = isUpdate ? keyOf(table, options) : []
    const references: Reference[] = []
    for (const key of table.foreignKeys) {
      references.push({ key, parent: await snapshot.find(key.parent, deadline) })
    }
    const counters = referringCounters(table, references)
    const draft: RowDraft = {
      knex,
      table,
      tableName: name,
      isUpdate,
      messageFor,
      referringCounters: counters,
      rowRules: [],
      ...fieldsOf(database, table, key, counters, options)
    }
    addChecks(draft)
    for (const { key, parent } of references) {
      addForeignKey(draft, key, parent)
    }
    addUniqueIndexes(draft)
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

/** The columns that find the row of an update. */
function keyOf(table: Table, { where }: FromTableOptions): Column[] {
  const { primaryKey, indexes } = table
  for (const column of Object.keys(where ?? {})) {
    table.column(column)
  }
  if (primaryKey !== undefined || where !== undefined) {
    return primaryKey ?? []
  }
  const whole = indexes
    .filter(identifiesRows)
    .filter(({ parts }) =>
      parts.every(({ column, lowerCase }) => column !== undefined && !lowerCase)
    )
  const key = whole
    .map(({ parts }) => parts.map(({ column }) => table.columnCalled(column!)!))
    .find((columns) => columns.every(({ nullable }) => !nullable))
  if (key === undefined) {
    throw new RuleSetupError(
      'the table has no primary key, so an update needs "where" to find its row'
    )
  }
  return key
}

function fieldsOf(
  { knex }: Database,
  table: Table,
  key: readonly Column[],
  referringCounters: ReadonlySet<string>,
  options: FromTableOptions
): Pick<RowDraft, 'fields' | 'storedKey' | 'unexpressed'> {
  const [picked, omitted] = [options.pick, options.omit].map((names) =>
    names?.map((name) => {
      const column = table.findColumn(name)
      if (column === undefined) {
        throw table.unknownColumn(name)
      }
      return column
    })
  )
  const fields = new Map<string, DraftField>()
  const storedKey = new Map<string, string>()
  const unexpressed: Unexpressed[] = []
  for (const column of [...key, ...table.columns.filter((other) => !key.includes(other))]) {
    const isKey = key.includes(column)
    const isGenerated = column.generated !== undefined && !referringCounters.has(column.name)
    const isUnwanted = picked?.includes(column) === false || omitted?.includes(column)
    if (!isKey && (isGenerated || isUnwanted)) {
      continue
    }
    const name = logicalName(knex, column.name)
    if (name === undefined && isKey) {
      throw new RuleSetupError(`wrapIdentifier maps no name to its key "${column.name}"`)
    }
    if (name === undefined) {
      unexpressed.push({ name: column.name, reason: 'wrapIdentifier maps no name to this column' })
    } else if (isKey) {
      storedKey.set(column.name, name)
    } else {
      fields.set(column.name, {
        name,
        column: options.asDeclared ? asDeclared(column) : column,
        isNullable: column.nullable !== false,
        checks: [],
        rules: []
      })
    }
  }
  for (const { column, checks } of fields.values()) {
    if (column.replacesZero && options.for !== 'update') {
      checks.push({ not: { enum: [0] } })
    }
  }
  return { fields, storedKey, unexpressed }
}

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
