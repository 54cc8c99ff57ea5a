import { inspect } from 'node:util'
import { LookupUnavailableError } from '../base/errors.js'
import type { Encoded } from './columns/column.js'
import type { ResultRow } from './dialects/dialect.js'
import type { Lease } from './lease.js'
import type { RawAnswer } from './probes/probe.js'
import type { Statement } from './statement.js'
import type { Tuple } from './tuple.js'

/** Gives the raw answers in one list: the first tuple's from each fragment, then the second's, and so on. */
export function runStatement (lease: Lease, statement: Statement, tuples: readonly Tuple[]): Promise<RawAnswer[]> {
  return statement.mayRefuse ? runPastRefusals(lease, statement, tuples) : runOnce(lease, statement, tuples)
}

async function runPastRefusals (lease: Lease, statement: Statement, tuples: readonly Tuple[]): Promise<RawAnswer[]> {
  const answers = await attempt(lease, statement, tuples, false)
  return answers ?? runOnce(lease, statement, await withoutRefused(lease, statement, tuples), true)
}

async function runOnce (lease: Lease, statement: Statement, tuples: readonly Tuple[], asMany = false): Promise<RawAnswer[]> {
  const width = statement.fragments.length
  const answers = new Array<RawAnswer>(tuples.length * width)
  const { sql, bindings } = statement.for(tuples, asMany)
  let isComplete = false
  for (const row of await lease.execute(sql, bindings)) {
    const ordinal = Number(row[0])
    if (!Number.isInteger(ordinal) || ordinal < 1 || ordinal > tuples.length) throw unreadable(row)
    isComplete ||= ordinal === tuples.length
    for (let index = 0; index < width; index++) {
      const answer = row[1 + index]
      if (answer !== null && typeof answer !== 'string' && typeof answer !== 'number') throw unreadable(row)
      answers[(ordinal - 1) * width + index] = answer ?? undefined
    }
  }
  if (!isComplete) throw new LookupUnavailableError(new Error('The database did not answer every question'))
  return answers
}

function unreadable (row: ResultRow): LookupUnavailableError {
  return new LookupUnavailableError(new Error(`The driver gave an answer that cannot be read: ${inspect(row)}`))
}

/** Undefined if the database refused a value. Which values it looks at depends on the SQL, so the search for that value keeps to one form. */
function attempt (lease: Lease, statement: Statement, tuples: readonly Tuple[], asMany = true): Promise<RawAnswer[] | undefined> {
  return lease.attempt(() => runOnce(lease, statement, tuples, asMany), (error) => lease.driver.faultOf(error) === 'value')
}

/** Halves a refused batch until it finds the values at fault, and puts in their place the null that matches nothing. */
async function withoutRefused (lease: Lease, statement: Statement, tuples: readonly Tuple[]): Promise<Tuple[]> {
  if (tuples.length === 1) return [await withoutRefusedValues(lease, statement, tuples[0]!)]
  const cleaned: Tuple[][] = []
  for (const half of [tuples.slice(0, tuples.length >> 1), tuples.slice(tuples.length >> 1)]) {
    cleaned.push(await attempt(lease, statement, half) === undefined ? await withoutRefused(lease, statement, half) : half)
  }
  return cleaned.flat()
}

async function withoutRefusedValues (lease: Lease, statement: Statement, values: Tuple): Promise<Tuple> {
  const kept = values.map((value): Encoded => typeof value === 'string' ? null : value)
  for (const [index, value] of values.entries()) {
    if (typeof value === 'string' && await attempt(lease, statement, [kept.with(index, value)]) !== undefined) kept[index] = value
  }
  return kept
}
