import type { FastifyRequest } from 'fastify'
import { Deadline } from '../../lib/base/deadline.js'
import { WriteRefusedError } from '../../lib/base/errors.js'
import type { Constraint } from '../../lib/database/metadata/constraint.js'
import {
  constraintBehindConflict,
  endedBySnapshot
} from '../../lib/write-errors/diagnose/snapshot-conflict.js'
import type { WrittenRow } from '../../lib/database/sql-parser/write-statement.js'
import type { Table } from '../../lib/database/catalog/table.js'
import { createValidation } from '../../lib/decide/create-validation.js'
import { rowsOf, sentObjects } from '../../lib/write-errors/capture/sent-objects.js'
import { refusedRowOf } from '../../lib/write-errors/capture/refused-rows.js'
import { hasReport } from '../../lib/report/violation-error.js'
import { kState, type Installation, type RulesRequest } from '../installation.js'
import { isServersFault, sentWith } from './sent-data.js'
import { undecidedError, validationError } from '../validation/validation-error.js'

/**
 * Whether the error may be that of a refused write. This spares any other error the wait for a
 * promise.
 */
export function mayBeRefusedWrite({ engine }: Installation, error: unknown): boolean {
  const { database, constraintErrors } = engine
  if (database === undefined) {
    return false
  }
  if (refusedRowOf(error) !== undefined || constraintErrors?.hasReported(error)) {
    return true
  }
  if (endedBySnapshot(error)) {
    return true
  }
  return database.constraintOf(error) !== undefined || database.statementsUndoneBy(error).length > 0
}

/**
 * The error to answer with in place of one with which a handler's write was refused. Undefined for
 * any other.
 */
export async function errorForRefusedWrite(
  installation: Installation,
  request: FastifyRequest,
  error: unknown
): Promise<Error | undefined> {
  try {
    const row = refusedRowOf(error)
    if (row !== undefined) {
      return isServersFault(installation, request, row) ? new WriteRefusedError(error) : undefined
    }
    const constraint = await constraintOf(installation, request, error)
    return (
      (await errorForLostRace(installation, request, error, constraint)) ??
      (await errorForConstraint(installation, request, error, constraint))
    )
  } catch (cause) {
    return undecidedError(request, cause)
  }
}

async function constraintOf(
  installation: Installation,
  request: FastifyRequest,
  error: unknown
): Promise<Constraint | undefined> {
  const { database, limits } = installation.engine
  if (!endedBySnapshot(error)) {
    return database?.constraintOf(error)
  }
  const call = installation.viewFrom(request.server).scope.call({ context: request })
  call.rechecking = true
  const { payload, plan } = sentWith(installation, request)
  const sentRows = (table: Table): WrittenRow[] =>
    rowsOf(sentObjects(payload, table, [plan], limits.depth))
  const deadline = new Deadline(limits.timeoutMs)
  try {
    const chosen = call.chooseDatabase()
    return (
      chosen &&
      (await deadline.enforce(constraintBehindConflict(error, chosen, sentRows, deadline)))
    )
  } catch (cause) {
    // The conflict need not be about any constraint, so the app must still get it.
    request.log.warn({ err: cause }, 'A snapshot conflict could not be traced to a constraint')
    return undefined
  }
}

/** The write may have lost a race that the route's own rules could not see. */
async function errorForLostRace(
  installation: Installation,
  request: FastifyRequest,
  error: unknown,
  constraint?: Constraint
): Promise<Error | undefined> {
  const state = (request as RulesRequest)[kState]
  if (!state || hasReport(error) || request.validationError !== undefined) {
    return undefined
  }
  const { database, rechecker } = installation.engine
  const { validations, call } = state
  const undone = database?.statementsUndoneBy(error) ?? []
  // A deadlock need not be about any rule, so the app must still get it if the rules cannot be
  // asked.
  const leaveUnexplained = (cause: unknown): boolean => {
    request.log.warn({ err: cause }, 'The rules could not be checked again after a deadlock')
    return false
  }
  const hasLost =
    undone.length > 0
      ? await rechecker.afterUndoing(undone, validations, call).catch(leaveUnexplained)
      : await rechecker.afterRefusal(constraint, validations, call)
  return hasLost ? validationError(installation, request, validations) : undefined
}

async function errorForConstraint(
  installation: Installation,
  request: FastifyRequest,
  error: unknown,
  constraint?: Constraint
): Promise<Error | undefined> {
  const { constraintErrors, limits } = installation.engine
  if (constraintErrors === undefined) {
    return undefined
  }
  const { scope } = installation.viewFrom(request.server)
  const sent = sentWith(installation, request)
  const call = scope.call({ context: request })
  const refused = await constraintErrors.explain(error, sent, call, { constraint })
  if (refused === undefined) {
    return undefined
  }
  const traced = constraintErrors.trace(refused, sent)
  if (traced instanceof Error) {
    return traced
  }
  if (traced.needsLog) {
    const refusal = new WriteRefusedError(refused.error)
    request.log.warn({ err: refusal }, refusal.message)
  }
  // The table's own error is about this very body, and in the locale of its call.
  if (hasReport(error) && refused.origin?.source === request.body) {
    return undefined
  }
  const validation = createValidation(sent.plan, call, limits, { value: request.body }, 'value', {
    part: 'body'
  })
  validation.conclude([traced.finding])
  return validationError(installation, request, [validation])
}
