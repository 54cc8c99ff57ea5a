import type { Encoded } from '../columns/column.js'
import type { Lease } from '../connection/lease.js'
import type { RawAnswer } from '../probes/probe.js'
import { readAnswers } from './read-answers.js'
import { runInPieces } from './run-in-pieces.js'
import type { Statement } from '../sql-builder/statement.js'
import type { Tuple } from '../query/tuple.js'

/**
 * Gives the raw answers in one list: the first tuple's from each fragment, then the second's, and
 * so on.
 */
export function runStatement(
  lease: Lease,
  statement: Statement,
  tuples: readonly Tuple[]
): Promise<RawAnswer[]> {
  if (lease.driver.withoutBlocking !== undefined) {
    return runInPieces(lease, statement, tuples)
  }
  return statement.mayRefuse
    ? runPastRefusals(lease, statement, tuples)
    : runOnce(lease, statement, tuples)
}

async function runPastRefusals(
  lease: Lease,
  statement: Statement,
  tuples: readonly Tuple[]
): Promise<RawAnswer[]> {
  const answers = await attempt(lease, statement, tuples, false)
  return answers ?? runOnce(lease, statement, await withoutRefused(lease, statement, tuples), true)
}

async function runOnce(
  lease: Lease,
  statement: Statement,
  tuples: readonly Tuple[],
  asMany = false
): Promise<RawAnswer[]> {
  const { sql, bindings } = statement.for(tuples, asMany)
  return readAnswers(await lease.execute(sql, bindings), tuples.length, statement.fragments.length)
}

/**
 * Undefined if the database refused a value. Which values it looks at depends on the SQL, so the
 * search for that value keeps to one form.
 */
function attempt(
  lease: Lease,
  statement: Statement,
  tuples: readonly Tuple[],
  asMany = true
): Promise<RawAnswer[] | undefined> {
  return lease.attempt(
    () => runOnce(lease, statement, tuples, asMany),
    (error) => lease.dialect.errors.faultOf(error) === 'value'
  )
}

/**
 * Halves a refused batch until it finds the values at fault, and puts in their place the null that
 * matches nothing.
 */
async function withoutRefused(
  lease: Lease,
  statement: Statement,
  tuples: readonly Tuple[]
): Promise<Tuple[]> {
  if (tuples.length === 1) {
    return [await withoutRefusedValues(lease, statement, tuples[0]!)]
  }
  const cleaned: Tuple[][] = []
  for (const half of [tuples.slice(0, tuples.length >> 1), tuples.slice(tuples.length >> 1)]) {
    cleaned.push(
      (await attempt(lease, statement, half)) === undefined
        ? await withoutRefused(lease, statement, half)
        : half
    )
  }
  return cleaned.flat()
}

async function withoutRefusedValues(
  lease: Lease,
  statement: Statement,
  values: Tuple
): Promise<Tuple> {
  const kept = values.map((value): Encoded => (typeof value === 'string' ? null : value))
  for (const [index, value] of values.entries()) {
    if (
      typeof value === 'string' &&
      (await attempt(lease, statement, [kept.with(index, value)])) !== undefined
    ) {
      kept[index] = value
    }
  }
  return kept
}
