// The rows that the statements in catalog.ts give. Every value comes as text. All but a
// `RelationRow` come with their table's oid in front, which is taken off as they are grouped.
import type { Column } from '../../columns/column.js'

type Flag = 'true' | 'false'

export type RelationRow = readonly [
  oid: string,
  name: string,
  kind: string,
  rowSecurity: Flag,
  mayUpdate: Flag,
  comment: string | null,
  hasHeirs: Flag,
  hasInsertRules: Flag,
  encoding: string
]

export type ColumnRow = readonly [
  name: string,
  isElement: Flag,
  notNull: Flag,
  typeName: string,
  category: string,
  type: string,
  declaredType: string,
  modifier: string,
  collation: string | null,
  isDeterministic: Flag | null,
  defaultSql: string | null,
  generated: NonNullable<Column['generated']> | null,
  comment: string | null,
  labelsJson: string | null,
  refusesValues: Flag
]

/** A domain with no check has one row, with nulls. */
export type DomainRow =
  | readonly [column: string, domain: string, check: string, sql: string]
  | readonly [column: string, domain: string, check: null, sql: null]

export type IndexPartRow = readonly [
  index: string,
  unique: Flag,
  primary: Flag,
  excludes: Flag,
  method: string,
  nullsEqual: Flag | null,
  predicate: string | null,
  column: string | null,
  definition: string,
  collation: string | null
]

/** A check, or with no `sql` a foreign key that refers to the table. */
export type ConstraintRow = readonly [name: string, sql: string | null]

export type ForeignKeyRow = readonly [
  name: string,
  columnsJson: string,
  schema: string | null,
  parent: string,
  parentColumnsJson: string,
  isValidated: Flag,
  hasPeriod: Flag | null,
  isHidden: Flag | null
]

export type TriggerRow = readonly [
  language: string,
  functionName: string,
  body: string,
  argumentsInHex: string
]

/** All the rows about one table. */
export interface TableRows {
  relation: RelationRow
  columns: readonly ColumnRow[]
  domains: readonly DomainRow[]
  indexParts: readonly IndexPartRow[]
  constraints: readonly ConstraintRow[]
  foreignKeys: readonly ForeignKeyRow[]
  triggers: readonly TriggerRow[]
}
