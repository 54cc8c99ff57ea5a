import type { Lease } from './lease.js'
import type { RawAnswer } from './probes/probe.js'
import type { Statement, Tuple } from './statement.js'

const SAVEPOINT = 'savepoint schema_rules'

/** Answers `tuples`, in their order. */
export async function runStatement (lease: Lease, statement: Statement, tuples: readonly Tuple[]): Promise<RawAnswer[]> {
  if (!statement.mayRefuse) return runOnce(lease, statement, tuples)
  const answers = await attempt(lease, statement, tuples)
  return answers ?? runOnce(lease, statement, await withoutRefused(lease, statement, tuples))
}

async function runOnce (lease: Lease, statement: Statement, tuples: readonly Tuple[]): Promise<RawAnswer[]> {
  const answers = new Array<RawAnswer>(tuples.length)
  const { sql, bindings } = statement.for(tuples)
  for (const [ordinal, answer] of await lease.execute(sql, bindings)) {
    if (answer !== null) answers[Number(ordinal) - 1] = typeof answer === 'number' ? answer : String(answer)
  }
  return answers
}

/** Undefined if the database refused a value. A savepoint keeps that from aborting an open transaction. */
async function attempt (lease: Lease, statement: Statement, tuples: readonly Tuple[]): Promise<RawAnswer[] | undefined> {
  const { isTransaction } = lease.knex
  let answers: RawAnswer[] | undefined
  if (isTransaction) await lease.execute(SAVEPOINT)
  try {
    answers = await runOnce(lease, statement, tuples)
  } catch (error) {
    if (!lease.driver.isValueError?.((error as Error).cause)) throw error
    if (isTransaction) await lease.execute(`rollback to ${SAVEPOINT}`)
  }
  if (isTransaction) await lease.execute(`release ${SAVEPOINT}`)
  return answers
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
