import type { Syntax } from './dialects/dialect.js'
import type { Condition, Search } from './query.js'
import type { Table } from './table.js'
import type { Index } from './table-facts.js'

const LONGEST_NAME = 63

function isNullTest ({ operand }: Condition): boolean {
  return typeof operand !== 'number' && operand.length === 1 && operand[0] === null
}

/** The conditions that an index can serve, those that vary by question first. */
function equalities (search: Search): Condition[] {
  const positive = search.conditions.filter(({ negated }) => !negated)
  return [...positive.filter(({ operand }) => typeof operand === 'number'), ...positive.filter(({ operand }) => typeof operand !== 'number')]
}

/** The unique indexes that hold the column which a `no row` search is about. */
export function uniqueIndexesOf (search: Search, table: Table): Index[] {
  const [subject] = search.conditions
  const name = subject && table.column(subject.column).name
  return table.indexes.filter(({ unique, parts }) => unique && parts.some(({ column }) => column === name))
}

/** A unique index of which every column must equal a question's value, so that the search finds one row at most. */
export function wholeKeyOf (search: Search, table: Table): Index | undefined {
  const varying = equalities(search).filter(({ operand }) => typeof operand === 'number').map(({ column }) => table.column(column).name)
  return table.indexes.find(({ unique, parts }) => unique && parts.every(({ column, lowerCase }) => !lowerCase && varying.includes(column!)))
}

/** A warning, with the statement that mends it, if the search lacks the index that it needs. */
export function missingIndex (search: Search, table: Table, syntax: Syntax): { problem: string, sql: string } | undefined {
  const conditions = equalities(search)
  if (table.isView || conditions.length === 0) return undefined
  const { probe } = search
  const unique = probe.expect === 'no row'
  const keys = conditions.map((condition, position) => {
    const { name, kind, caseless } = table.column(condition.column)
    return { name, condition, folded: position === 0 && unique && probe.ignoreCase === true && kind === 'text' && !caseless }
  })
  const keyFor = ({ column, lowerCase = false, collation }: Index['parts'][number]): typeof keys[number] | undefined =>
    keys.find(({ name, folded }) => name === column && (folded === lowerCase || (folded && collation === 'NOCASE')))
  const varying = keys.filter(({ condition }) => typeof condition.operand === 'number')

  const serves = ({ parts }: Index): boolean => {
    const end = parts.findIndex((part) => keyFor(part) === undefined)
    return parts.slice(0, end === -1 ? undefined : end).some((part) => varying.length === 0 || varying.includes(keyFor(part)!))
  }
  // An index on fewer columns is stricter than the rule, and holds against a race just as well.
  const enforces = (index: Index): boolean => index.unique && index.parts.every((part) => keyFor(part) !== undefined)
  if (table.indexes.some(unique ? enforces : serves)) return undefined

  const nullTests = unique ? keys.filter(({ condition }) => isNullTest(condition)) : []
  const indexed = unique || varying.length === 0 ? keys.filter((key) => !nullTests.includes(key)) : varying
  const sql = syntax.createIndex({
    name: [table.name.name, ...indexed.map(({ name }) => name)].join('_').slice(0, LONGEST_NAME - 5) + (unique ? '_uniq' : '_idx'),
    table: table.name,
    unique,
    parts: indexed.map(({ name, folded }) => folded ? `lower(${syntax.quote(name)})` : syntax.quote(name)),
    where: nullTests.map(({ name }) => `${syntax.quote(name)} IS NULL`).join(' AND ')
  })
  return { sql, problem: unique ? 'no unique index stands behind it, so two requests at once can both pass' : 'no index serves its look-up' }
}
