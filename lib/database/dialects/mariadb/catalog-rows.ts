// The rows that the statements in catalog.ts give. Every value comes as text, and NULL as
// undefined. All but a `TableRow` come with their table's name in front, which is taken off as they
// are grouped.

export type TableRow = readonly [
  name: string,
  type: string,
  engine: string | undefined,
  schema: string,
  comment: string | undefined,
  sqlMode: string,
  clientCharset: string
]

export type ColumnRow = readonly [
  name: string,
  dataType: string,
  fullType: string,
  length: string | undefined,
  bytes: string | undefined,
  precision: string | undefined,
  scale: string | undefined,
  secondsPrecision: string | undefined,
  charset: string | undefined,
  collation: string | undefined,
  nullable: 'YES' | 'NO',
  defaultSql: string | undefined,
  extra: string,
  comment: string,
  generationSql: string | undefined
]

export type CheckRow = readonly [name: string, sql: string]

export type IndexPartRow = readonly [
  index: string,
  nonUnique: '0' | '1',
  column: string | undefined,
  type: string,
  ignored: 'YES' | 'NO'
]

/** One column of a foreign key. `schema` is undefined for the session's own. */
export type KeyPartRow = readonly [
  name: string,
  column: string,
  schema: string | undefined,
  parent: string,
  parentColumn: string
]

export type TriggerRow = readonly [body: string | undefined]

/** All the rows about one table. */
export interface TableRows {
  table: TableRow
  columns: readonly ColumnRow[]
  checks: readonly CheckRow[]
  indexParts: readonly IndexPartRow[]
  keyParts: readonly KeyPartRow[]
  triggers: readonly TriggerRow[]
}
