import type { Lease } from './lease.js'
import type { Statement } from './statement.js'

/** The database's word on one question: a probe's position, a limit, a stored row as a JSON array, or nothing. */
export type RawAnswer = string | number | undefined

const SAVEPOINT = 'savepoint schema_rules'

/** Answers `rows`, in their order. */
export async function runStatement (lease: Lease, statement: Statement, rows: readonly string[]): Promise<RawAnswer[]> {
  if (!statement.mayRefuse) return send(lease, statement, rows)
  const answers = await attempt(lease, statement, rows)
  return answers ?? send(lease, statement, await withoutRefused(lease, statement, rows))
}

async function send (lease: Lease, statement: Statement, rows: readonly string[]): Promise<RawAnswer[]> {
  const answers = new Array<RawAnswer>(rows.length)
  const { sql, bindings } = statement.for(rows)
  for (const [ordinal, answer] of await lease.execute(sql, bindings)) {
    if (answer !== null) answers[Number(ordinal) - 1] = typeof answer === 'number' ? answer : String(answer)
  }
  return answers
}

/** Undefined if the database refused a value. A savepoint keeps that from aborting an open transaction. */
async function attempt (lease: Lease, statement: Statement, rows: readonly string[]): Promise<RawAnswer[] | undefined> {
  const { isTransaction } = lease.knex
  let answers: RawAnswer[] | undefined
  if (isTransaction) await lease.execute(SAVEPOINT)
  try {
    answers = await send(lease, statement, rows)
  } catch (error) {
    if (!lease.driver.isValueError?.((error as Error).cause)) throw error
    if (isTransaction) await lease.execute(`rollback to ${SAVEPOINT}`)
  }
  if (isTransaction) await lease.execute(`release ${SAVEPOINT}`)
  return answers
}

/** Halves a refused batch until it finds the values at fault, and puts in their place the null that matches nothing. */
async function withoutRefused (lease: Lease, statement: Statement, rows: readonly string[]): Promise<string[]> {
  if (rows.length === 1) return [await withoutRefusedValues(lease, statement, JSON.parse(rows[0]!))]
  const cleaned: string[][] = []
  for (const half of [rows.slice(0, rows.length >> 1), rows.slice(rows.length >> 1)]) {
    cleaned.push(await attempt(lease, statement, half) === undefined ? await withoutRefused(lease, statement, half) : half)
  }
  return cleaned.flat()
}

async function withoutRefusedValues (lease: Lease, statement: Statement, values: readonly unknown[]): Promise<string> {
  const kept = values.map((value) => typeof value === 'string' ? null : value)
  for (const [index, value] of values.entries()) {
    if (typeof value === 'string' && await attempt(lease, statement, [JSON.stringify(kept.with(index, value))]) !== undefined) kept[index] = value
  }
  return JSON.stringify(kept)
}
