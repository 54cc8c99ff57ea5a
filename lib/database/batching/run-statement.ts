import type { Encoded } from '../columns/column.js'
import type { ConnectionHandle } from '../connection/connection-handle.js'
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
  handle: ConnectionHandle,
  statement: Statement,
  tuples: readonly Tuple[]
): Promise<RawAnswer[]> {
  if (handle.driver.withoutBlocking !== undefined) {
    return runInPieces(handle, statement, tuples)
  }
  return statement.mayRefuse
    ? runPastRefusals(handle, statement, tuples)
    : runOnce(handle, statement, tuples)
}

async function runPastRefusals(
  handle: ConnectionHandle,
  statement: Statement,
  tuples: readonly Tuple[]
): Promise<RawAnswer[]> {
  const answers = await attempt(handle, statement, tuples, false)
  return (
    answers ?? runOnce(handle, statement, await withoutRefused(handle, statement, tuples), true)
  )
}

async function runOnce(
  handle: ConnectionHandle,
  statement: Statement,
  tuples: readonly Tuple[],
  asMany = false
): Promise<RawAnswer[]> {
  const { sql, bindings } = statement.for(tuples, asMany)
  return readAnswers(await handle.execute(sql, bindings), tuples.length, statement.fragments.length)
}

/**
 * Undefined if the database refused a value. Which values it looks at depends on the SQL, so the
 * search for that value keeps to one form.
 */
function attempt(
  handle: ConnectionHandle,
  statement: Statement,
  tuples: readonly Tuple[],
  asMany = true
): Promise<RawAnswer[] | undefined> {
  return handle.attempt(
    () => runOnce(handle, statement, tuples, asMany),
    (error) => handle.dialect.errors.faultOf(error) === 'value'
  )
}

/**
 * Halves a refused batch until it finds the values at fault, and replaces them with null, which
 * matches nothing.
 */
async function withoutRefused(
  handle: ConnectionHandle,
  statement: Statement,
  tuples: readonly Tuple[]
): Promise<Tuple[]> {
  if (tuples.length === 1) {
    return [await withoutRefusedValues(handle, statement, tuples[0]!)]
  }
  const cleaned: Tuple[][] = []
  for (const half of [tuples.slice(0, tuples.length >> 1), tuples.slice(tuples.length >> 1)]) {
    cleaned.push(
      (await attempt(handle, statement, half)) === undefined
        ? await withoutRefused(handle, statement, half)
        : half
    )
  }
  return cleaned.flat()
}

async function withoutRefusedValues(
  handle: ConnectionHandle,
  statement: Statement,
  values: Tuple
): Promise<Tuple> {
  const kept = values.map((value): Encoded => (typeof value === 'string' ? null : value))
  for (const [index, value] of values.entries()) {
    if (
      typeof value === 'string' &&
      (await attempt(handle, statement, [kept.with(index, value)])) !== undefined
    ) {
      kept[index] = value
    }
  }
  return kept
}
