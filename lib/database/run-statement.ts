import { inspect } from 'node:util'
import { LookupUnavailableError } from '../base/errors.js'
import type { Lease } from './lease.js'
import type { RawAnswer } from './probes/probe.js'
import type { Statement, Tuple } from './statement.js'

/** Answers `tuples`, in their order. */
export async function runStatement (lease: Lease, statement: Statement, tuples: readonly Tuple[]): Promise<RawAnswer[]> {
  if (!statement.mayRefuse) return runOnce(lease, statement, tuples)
  const answers = await attempt(lease, statement, tuples, false)
  return answers ?? runOnce(lease, statement, await withoutRefused(lease, statement, tuples), true)
}

async function runOnce (lease: Lease, statement: Statement, tuples: readonly Tuple[], asMany = false): Promise<RawAnswer[]> {
  const answers = new Array<RawAnswer>(tuples.length)
  const { sql, bindings } = statement.for(tuples, asMany)
  let isComplete = false
  for (const row of await lease.execute(sql, bindings)) {
    const ordinal = Number(row[0])
    const answer = row[1]
    const isReadable = Number.isInteger(ordinal) && ordinal >= 1 && ordinal <= tuples.length && (answer === null || typeof answer === 'string' || typeof answer === 'number')
    if (!isReadable) throw new LookupUnavailableError(new Error(`The driver gave an answer that cannot be read: ${inspect(row)}`))
    isComplete ||= ordinal === tuples.length
    answers[ordinal - 1] = answer ?? undefined
  }
  if (!isComplete) throw new LookupUnavailableError(new Error('The database did not answer every question'))
  return answers
}

/** Undefined if the database refused a value. Which values it looks at depends on the SQL, so the search for that value keeps to one form. */
function attempt (lease: Lease, statement: Statement, tuples: readonly Tuple[], asMany = true): Promise<RawAnswer[] | undefined> {
  return lease.attempt(() => runOnce(lease, statement, tuples, asMany), (error) => lease.driver.faultOf(error) === 'value')
}

/** Halves a refused batch until it finds the values at fault, and puts in their place the null that matches nothing. */
async function withoutRefused (lease: Lease, statement: Statement, tuples: readonly Tuple[]): Promise<Tuple[]> {
  if (tuples.length === 1) return [await withoutRefusedValues(lease, statement, JSON.parse(tuples[0]!))]
  const cleaned: Tuple[][] = []
  for (const half of [tuples.slice(0, tuples.length >> 1), tuples.slice(tuples.length >> 1)]) {
    cleaned.push(await attempt(lease, statement, half) === undefined ? await withoutRefused(lease, statement, half) : half)
  }
  return cleaned.flat()
}

async function withoutRefusedValues (lease: Lease, statement: Statement, values: readonly unknown[]): Promise<Tuple> {
  const kept = values.map((value) => typeof value === 'string' ? null : value)
  for (const [index, value] of values.entries()) {
    if (typeof value === 'string' && await attempt(lease, statement, [JSON.stringify(kept.with(index, value))]) !== undefined) kept[index] = value
  }
  return JSON.stringify(kept)
}
