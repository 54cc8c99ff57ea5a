import type { Syntax } from './dialects/dialect.js'
import type { Condition } from './filter.js'
import type { Probe } from './probes/probe.js'
import type { Table } from './table.js'
import type { Index } from './table-facts.js'

export interface MissingIndex {
  problem: string
  /** The statement that creates it. */
  sql: string
}

const LONGEST_NAME = 63

function isNullTest ({ constants }: Condition): boolean {
  return constants?.length === 1 && constants[0] === null
}

function varies ({ input }: Condition): boolean {
  return input !== undefined
}

/** The conditions that an index can serve, those that vary by question first. */
function equalities (probe: Probe): Condition[] {
  const positive = probe.conditions.filter(({ negated }) => !negated)
  return [...positive.filter(varies), ...positive.filter((condition) => !varies(condition))]
}

/** A unique index of which every column must equal a question's value, so that the probe finds one row at most. */
export function wholeKeyOf (probe: Probe, table: Table): Index | undefined {
  const varying = equalities(probe).filter(varies).map(({ column }) => table.column(column).name)
  return table.indexes.find(({ unique, parts }) => unique && parts.every(({ column, lowerCase }) => !lowerCase && varying.includes(column!)))
}

/** A warning, with the statement that mends it, if the probe lacks the index that it needs. */
export function missingIndex (probe: Probe, table: Table, syntax: Syntax): MissingIndex | undefined {
  const conditions = equalities(probe)
  if (table.isView || conditions.length === 0) return undefined
  const unique = probe.traits.forbidsDuplicates === true
  const keys = conditions.map((condition) => {
    const { name, kind, caseless } = table.column(condition.column)
    return { name, condition, folded: probe.ignoresCase(condition) && kind === 'text' && !caseless }
  })
  const keyFor = ({ column, lowerCase = false, collation }: Index['parts'][number]): typeof keys[number] | undefined =>
    keys.find(({ name, folded }) => name === column && (folded === lowerCase || (folded && collation === 'NOCASE')))
  const varying = keys.filter(({ condition }) => varies(condition))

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
