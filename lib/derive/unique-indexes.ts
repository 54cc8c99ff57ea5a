import { isComparable } from '../database/columns/codecs.js'
import type { Column } from '../database/columns/column.js'
import { columnsOf } from '../database/sql-parser/expression.js'
import { distinctIndexes, type Index } from '../database/metadata/table-facts.js'
import { filterOf } from './predicates.js'
import { fieldNameOf, generationOf, mustBeSent, siblingOf } from './row-draft.js'
import type { DraftField, RowDraft } from './row-draft.js'

export function addUniqueIndexes(draft: RowDraft): void {
  for (const index of distinctIndexes(draft.table.indexes)) {
    const reason = addIndex(draft, index)
    if (reason !== undefined) {
      draft.unexpressed.push({ name: index.name, reason })
    }
  }
}

/** Gives the reason if not all that the index refuses can be expressed. */
function addIndex(draft: RowDraft, index: Index): string | undefined {
  const reason = index.unique ? addUnique(draft, index) : undefined
  if (index.hasPeriod) {
    return 'it has a period'
  }
  return index.excludes ? 'it is an exclusion constraint' : reason
}

function addUnique(draft: RowDraft, index: Index): string | undefined {
  const { table, fields } = draft
  const { parts, predicate } = index
  const keys = [
    ...new Set(
      parts.flatMap(({ column }) => (column === undefined ? [] : table.columnCalled(column)!))
    )
  ]
  const read = [
    ...keys,
    ...parts.flatMap(({ mentions = [] }) => mentions.map((name) => table.columnCalled(name)!)),
    ...(predicate === undefined ? [] : columnsOf(predicate))
  ]
  const isGenerated = (column: Column): boolean => generationOf(draft, column) !== undefined
  const isLeftOut = (column: Column): boolean =>
    !isGenerated(column) && fieldNameOf(draft, column.name) === undefined
  // A counter never gives the same value twice.
  if (keys.some((column) => generationOf(draft, column) === 'by counter')) {
    return undefined
  }
  if (read.some(isLeftOut) || (read.length > 0 && !read.some(({ name }) => fields.has(name)))) {
    return undefined
  }

  if (parts.some(({ column }) => column === undefined)) {
    return 'its expression is not understood'
  }
  if (read.some(isGenerated)) {
    return 'it reads a generated column'
  }
  if (!read.every(isComparable)) {
    return 'rules cannot compare the type of its column'
  }
  if (table.toleratesDuplicates !== undefined) {
    return table.toleratesDuplicates
  }
  if (
    parts.some(
      ({ column, collation }) => collation !== undefined && isFolding(table.columnCalled(column!)!)
    )
  ) {
    return 'it has a collation of its own'
  }
  const when = predicate && filterOf(predicate, (column) => fieldNameOf(draft, column.name)!)
  if (predicate !== undefined && when === undefined) {
    return 'its condition is not understood'
  }

  const [lowered, ...alsoLowered] = parts
    .filter(({ lowerCase }) => lowerCase)
    .map(({ column }) => fields.get(column!))
  const owner = lowered ?? ownerOf(draft, keys)
  if (owner === undefined) {
    return 'only its condition can be sent'
  }
  if (alsoLowered.length > 0) {
    return 'it ignores case in several columns'
  }

  const others = keys
    .filter(({ name }) => name !== owner.column.name)
    .map(({ name }) => [fieldNameOf(draft, name)!, siblingOf(draft, name)] as const)
  const nullable = keys.filter((column) => column.nullable)
  const equatesNulls = (column: Column): boolean =>
    column.default !== 'computed' &&
    (index.nullsEqual || parts.some((part) => part.column === column.name && part.replacesNull))
  owner.rules.push({
    unique: {
      table: draft.tableName,
      column: owner.name,
      ...(others.length > 0 && { where: Object.fromEntries(others) }),
      ...(when !== undefined && Object.keys(when).length > 0 && { when }),
      ...(lowered !== undefined && { ignoreCase: true }),
      ...(nullable.length > 0 && nullable.every(equatesNulls) && { nullsDistinct: false }),
      message: draft.messageFor(index.name)
    }
  })
  return undefined
}

function isFolding({ caseless, padded, hasOwnAlphabet }: Column): boolean {
  return caseless === true || padded === true || hasOwnAlphabet === true
}

/**
 * The field that gets the rule. One that has to be sent comes first, as the rule is not run without
 * it. Then one that is no foreign key: in (shop, name) it is the name that is taken.
 */
function ownerOf({ fields, table }: RowDraft, keys: readonly Column[]): DraftField | undefined {
  const candidates = keys.flatMap(({ name }) => fields.get(name) ?? [])
  const required = candidates.filter(mustBeSent)
  const preferred = required.length > 0 ? required : candidates
  return (
    preferred.findLast(
      ({ column }) => !table.foreignKeys.some(({ columns }) => columns.includes(column.name))
    ) ?? preferred.at(-1)
  )
}
