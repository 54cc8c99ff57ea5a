import { Deadline } from '../base/deadline.js'
import { WriteRefusedError } from '../base/errors.js'
import type { Limits } from '../base/limits.js'
import type { Table } from '../database/catalog/table.js'
import type { Database } from '../database/database.js'
import type { Constraint } from '../database/metadata/constraint.js'
import type { WrittenRow } from '../database/sql-parser/write-statement.js'
import type { Validation } from '../decide/validation.js'
import { refusedRowOf } from './capture/refused-rows.js'
import { rowsOf, sentObjects } from './capture/sent-objects.js'
import type { ConstraintErrors, Diagnosed } from './diagnose/constraint-errors.js'
import { constraintBehindConflict, endedBySnapshot } from './diagnose/snapshot-conflict.js'
import { isServersFault } from './diagnose/unsent-values.js'
import type { Rechecker } from './recheck/rechecker.js'
import type { HandlerWrite, WriteAttempt } from './write-attempt.js'

export type Explanation =
  /** A table has refused a value that the client never sent. */
  | { kind: 'unsent value'; fault: WriteRefusedError }
  /** A rule that passed before the write fails now. The validations hold its issues. */
  | { kind: 'lost race'; validations: readonly Validation[] }
  /** No rule fails, but the constraint has been traced to a field, or to the server. */
  | ({ kind: 'diagnosed' } & Diagnosed)

interface EngineParts {
  readonly database: Database | undefined
  readonly limits: Limits
  readonly rechecker: Rechecker
  /** Undefined unless the option of that name is on. */
  readonly constraintErrors: ConstraintErrors | undefined
}

/**
 * Finds out why a write failed. Undefined if there is nothing to add to the error itself.
 *
 * Say that two requests insert the same email at once, and a unique index refuses the second. If
 * the schema has `unique` on that field, step 3 asks the rule again and finds the winner's row. If
 * it has not, step 4 finds the field from the index's columns.
 */
export async function explainWriteError(
  error: unknown,
  attempt: WriteAttempt,
  engine: EngineParts
): Promise<Explanation | undefined> {
  // 1. A table's own violation has ended a request. It stands unless the value was the server's.
  const refusedRow = refusedRowOf(error)
  if (attempt.by === 'handler' && refusedRow !== undefined) {
    return isServersFault(refusedRow, attempt.sent(), engine.limits.depth)
      ? { kind: 'unsent value', fault: new WriteRefusedError(error) }
      : undefined
  }

  // 2. Learn which constraint refused the write.
  const constraint = await findConstraint(error, attempt, engine)

  // 3. Ask the rules again, as another write may have come between them and this one.
  const validations = await recheck(error, constraint, attempt, engine)
  if (validations !== undefined) {
    return { kind: 'lost race', validations }
  }

  // 4. Under the option `constraintErrors`, trace the constraint's columns to what was sent.
  return diagnose(error, constraint, attempt, engine)
}

/**
 * Whether `explainWriteError` may have something to say about a handler's error. This spares any
 * other error the wait for a promise.
 */
export function mayBeRefusedWrite(error: unknown, engine: EngineParts): boolean {
  const { database, constraintErrors } = engine
  if (database === undefined) {
    return false
  }
  const isFromTable = refusedRowOf(error) !== undefined || constraintErrors?.hasReported(error)
  if (isFromTable || endedBySnapshot(error)) {
    return true
  }
  return database.constraintOf(error) !== undefined || database.statementsUndoneBy(error).length > 0
}

async function findConstraint(
  error: unknown,
  attempt: WriteAttempt,
  { database, limits }: EngineParts
): Promise<Constraint | undefined> {
  // A table write answers a conflict by running again, or leaves it to the transaction's owner.
  if (attempt.by === 'table' || !endedBySnapshot(error)) {
    return database?.constraintOf(error)
  }
  return traceSnapshotConflict(error, attempt, limits)
}

async function traceSnapshotConflict(
  error: Error,
  attempt: HandlerWrite,
  limits: Limits
): Promise<Constraint | undefined> {
  const validationContext = attempt.newContext()
  validationContext.rechecking = true
  const { payload, compiled } = attempt.sent()
  const rowsFromPayload = (table: Table): WrittenRow[] =>
    rowsOf(sentObjects(payload, table, [compiled], limits.depth))
  const deadline = new Deadline(limits.timeoutMs)
  try {
    const database = validationContext.chooseDatabase()
    return (
      database &&
      (await deadline.enforce(constraintBehindConflict(error, database, rowsFromPayload, deadline)))
    )
  } catch (cause) {
    // The conflict need not be about any constraint, so the app must still get it.
    attempt.warn('A snapshot conflict could not be traced to a constraint', cause)
    return undefined
  }
}

/** Gives the validations if one of them fails now. */
async function recheck(
  error: unknown,
  constraint: Constraint | undefined,
  attempt: WriteAttempt,
  { database, rechecker }: EngineParts
): Promise<readonly Validation[] | undefined> {
  if (attempt.checked === undefined) {
    return undefined
  }
  const { validations, validationContext } = attempt.checked

  // Galera reports a race between nodes as a deadlock, which names no constraint.
  const undone = database?.statementsUndoneBy(error) ?? []
  if (attempt.by === 'table' || undone.length === 0) {
    return (await rechecker.afterRefusal(constraint, validations, validationContext))
      ? validations
      : undefined
  }
  try {
    return (await rechecker.afterUndoing(undone, validations, validationContext))
      ? validations
      : undefined
  } catch (cause) {
    // A deadlock need not be about any rule, so the app must still get it.
    attempt.warn('The rules could not be checked again after a deadlock', cause)
    return undefined
  }
}

async function diagnose(
  error: unknown,
  constraint: Constraint | undefined,
  attempt: WriteAttempt,
  { constraintErrors }: EngineParts
): Promise<Explanation | undefined> {
  if (constraintErrors === undefined) {
    return undefined
  }
  const sent = attempt.sent()
  if (sent === undefined) {
    return undefined
  }
  const validationContext = attempt.newContext()
  const write = attempt.by === 'table' ? attempt.statement : undefined
  const refused = await constraintErrors.explain(error, sent, validationContext, {
    constraint,
    write
  })
  return refused && { kind: 'diagnosed', refused, traced: constraintErrors.trace(refused, sent) }
}
