// Turns a table's unique indexes, its primary key among them, into `unique` rules.
//
//   UNIQUE (shop, name)
//   name: { unique: { table: 'items', column: 'name', where: { shop: { $data: '1/shop' } } } }
//
//   CREATE UNIQUE INDEX … ON users (lower(email)) WHERE deleted IS NULL
//   email: {
//     unique: { table: 'users', column: 'email', when: { deleted: null }, ignoreCase: true }
//   }
import { isComparable } from '../database/columns/codecs.js'
import type { Column } from '../database/columns/column.js'
import { columnsOf } from '../database/sql-parser/expression.js'
import { distinctIndexes, type Index, type IndexPart } from '../database/metadata/table-facts.js'
import type { Keywords } from './keywords.js'
import { filterOf } from './predicates.js'
import { columnOf, fieldNameOf, generationOf, mustBeSent, siblingOf } from './row-draft.js'
import type { DraftField, RowDraft } from './row-draft.js'
import { isFolding } from './stored-forms.js'

interface IndexColumns {
  /** The columns whose values have to be unique. */
  keys: Column[]
  /** Those, and the ones in the index's expressions and in its condition. */
  read: Column[]
}

export function addUniqueIndexes(draft: RowDraft): void {
  for (const index of distinctIndexes(draft.table.indexes)) {
    const reason = addIndex(draft, index)
    if (reason !== undefined) {
      draft.unexpressed.push({ name: index.name, reason })
    }
  }
}

/** Gives the reason if the index refuses rows that the schema will not. */
function addIndex(draft: RowDraft, index: Index): string | undefined {
  const reason = index.unique ? addUnique(draft, index) : undefined
  if (index.hasPeriod) {
    return 'it has a period'
  }
  return index.excludes ? 'it is an exclusion constraint' : reason
}

/** Adds the rule where one is needed, or gives the reason why it cannot. */
function addUnique(draft: RowDraft, index: Index): string | undefined {
  const columns = columnsIn(draft, index)
  if (!needsRule(draft, columns)) {
    return undefined
  }
  const obstacle = obstacleIn(draft, index, columns)
  if (obstacle !== undefined) {
    return obstacle
  }

  const { predicate, parts } = index
  const when = predicate ? filterOf(predicate, ({ name }) => fieldNameOf(draft, name)!) : {}
  if (when === undefined) {
    return 'its condition is not understood'
  }

  // `ignoreCase` applies only to the rule's own column, so the rule goes on the one in lower().
  const [lowered, ...alsoLowered] = parts
    .filter(({ lowerCase }) => lowerCase)
    .map(({ column }) => draft.fields.get(column!))
  const owner = lowered ?? ownerOf(draft, columns.keys)
  if (owner === undefined) {
    return 'only its condition can be sent'
  }
  if (alsoLowered.length > 0) {
    return 'it ignores case in several columns'
  }

  owner.rules.push({
    unique: {
      table: draft.tableName,
      column: owner.name,
      ...whereOption(draft, columns.keys, owner),
      ...(Object.keys(when).length > 0 && { when }),
      ...(lowered !== undefined && { ignoreCase: true }),
      ...(takesNullsForEqual(index, columns.keys) && { nullsDistinct: false }),
      message: draft.messageFor(index.name)
    }
  })
  return undefined
}

function columnsIn({ table }: RowDraft, { parts, predicate }: Index): IndexColumns {
  const named = (name: string): Column => columnOf(table, name)
  const keys = [...new Set(parts.flatMap(({ column }) => column ?? []).map(named))]
  const inExpressions = parts.flatMap(({ mentions = [] }) => mentions).map(named)
  const inCondition = predicate === undefined ? [] : columnsOf(predicate)
  return { keys, read: [...keys, ...inExpressions, ...inCondition] }
}

/** False if no row can break the index, or if the app has left its columns out of the schema. */
function needsRule(draft: RowDraft, { keys, read }: IndexColumns): boolean {
  // A counter never gives the same value twice.
  if (keys.some((column) => generationOf(draft, column) === 'by counter')) {
    return false
  }
  const isLeftOut = (column: Column): boolean =>
    generationOf(draft, column) === undefined && fieldNameOf(draft, column.name) === undefined
  const hasNoField = read.length > 0 && !read.some(({ name }) => draft.fields.has(name))
  return !read.some(isLeftOut) && !hasNoField
}

/** Why a look-up would not find the same duplicates as the index, if it would not. */
function obstacleIn(draft: RowDraft, { parts }: Index, { read }: IndexColumns): string | undefined {
  const { table } = draft
  if (parts.some(({ column }) => column === undefined)) {
    return 'its expression is not understood'
  }
  if (read.some((column) => generationOf(draft, column) !== undefined)) {
    return 'it reads a generated column'
  }
  if (!read.every(isComparable)) {
    return 'rules cannot compare the type of its column'
  }
  if (table.toleratesDuplicates !== undefined) {
    return table.toleratesDuplicates
  }
  // A look-up compares by the column's collation, which may find duplicates where the index won't.
  const replacesFoldingCollation = ({ column, collation }: IndexPart): boolean =>
    collation !== undefined && isFolding(columnOf(table, column!))
  return parts.some(replacesFoldingCollation) ? 'it has a collation of its own' : undefined
}

/**
 * The field that gets the rule. One that has to be sent comes first, as the rule is not run without
 * it. Then one that is no foreign key: in (shop, name) it is the name that is taken.
 */
function ownerOf({ fields, table }: RowDraft, keys: readonly Column[]): DraftField | undefined {
  const candidates = keys.flatMap(({ name }) => fields.get(name) ?? [])
  const required = candidates.filter(mustBeSent)
  const preferred = required.length > 0 ? required : candidates
  const isForeignKey = ({ column }: DraftField): boolean =>
    table.foreignKeys.some(({ columns }) => columns.includes(column.name))
  return preferred.findLast((field) => !isForeignKey(field)) ?? preferred.at(-1)
}

/** The index's other columns, as in `{ where: { shop: { $data: '1/shop' } } }`. */
function whereOption(draft: RowDraft, keys: readonly Column[], owner: DraftField): Keywords {
  const others = keys
    .filter(({ name }) => name !== owner.column.name)
    .map(({ name }) => [fieldNameOf(draft, name), siblingOf(draft, name)])
  return others.length === 0 ? {} : { where: Object.fromEntries(others) }
}

/** `UNIQUE NULLS NOT DISTINCT (code)` does, and so does an index on `coalesce(code, '')`. */
function takesNullsForEqual({ nullsEqual, parts }: Index, keys: readonly Column[]): boolean {
  const replacesNull = ({ name }: Column): boolean =>
    parts.some((part) => part.column === name && part.replacesNull)
  const equatesNulls = (column: Column): boolean =>
    column.default !== 'computed' && (nullsEqual || replacesNull(column))
  const nullable = keys.filter((column) => column.nullable)
  return nullable.length > 0 && nullable.every(equatesNulls)
}
