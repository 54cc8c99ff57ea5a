import { RuleSetupError } from '../base/errors.js'
import { after, type MaybePromise } from '../base/maybe-promise.js'
import type { BoundQuery } from '../database/sql-builder/bound-query.js'
import type { Query } from '../database/query/query.js'
import type { ValidationContext } from '../shape/validation-context.js'
import type { QueryCheck } from '../shape/pending-check.js'
import { groupBy, type LookupContext } from './context.js'
import { fillDefaults } from './defaults.js'
import { fillRequestInputs } from './request-inputs.js'
import { LookupSet } from './lookup-set.js'

const NONE: readonly never[] = []

/**
 * Answers the pending checks of any database rules, all at one time. `fieldsOf` gives what a
 * `storedRow` is to read.
 */
export function answerByQueries(
  pendingChecks: readonly QueryCheck[],
  context: LookupContext,
  fieldsOf?: (query: Query) => readonly string[]
): MaybePromise<unknown> {
  return after(prepare(byQuery(pendingChecks), context), (prepared) => {
    const lookupSet = new LookupSet(context)
    for (const { bound, pendingChecks } of prepared) {
      if (bound.query.traits.isCrossItem) {
        lookupSet.askCrossItem(bound, pendingChecks)
      } else {
        lookupSet.ask(
          bound,
          pendingChecks,
          fieldsOf === undefined ? NONE : bound.storedFields(fieldsOf(bound.query))
        )
      }
    }
    return lookupSet.send()
  })
}

/** The pending checks of one query, with all their values. */
export interface Prepared<Check = QueryCheck> {
  readonly bound: BoundQuery
  readonly pendingChecks: readonly Check[]
}

export const queryOf = ({ usage }: QueryCheck): Query => usage.query

/** Each group has the pending checks of one query. */
export function byQuery<Check extends QueryCheck>(
  pendingChecks: readonly Check[]
): (readonly Check[])[] {
  return groupBy(pendingChecks, queryOf)
}

/**
 * Binds each group's query to its tables, and gives its pending checks the values that do not come
 * from the payload. It waits only if a table has yet to be read from the catalog.
 */
export function prepare<Check extends QueryCheck>(
  groups: readonly (readonly Check[])[],
  context: LookupContext
): MaybePromise<Prepared<Check>[]> {
  const { validationContext, database } = context
  const prepared: Prepared<Check>[] = []
  for (const pendingChecks of groups) {
    const bound = database!.bound(queryOf(pendingChecks[0]!))
    if (bound === undefined) {
      return bind(pendingChecks[0]!, context).then(() => prepare(groups, context))
    }
    prepared.push({ bound, pendingChecks })
  }
  for (const { bound, pendingChecks } of prepared) {
    fillRequestInputs(bound.query, pendingChecks, validationContext)
    if (bound.query.traits.ignoresStoredRow) {
      fillDefaults(bound, pendingChecks, database!.catalog)
    }
    if (bound.query.addsUpRows) {
      markInsertedRow(bound, pendingChecks, validationContext)
    }
  }
  return prepared
}

/** A table's insert is known to add its row to the total, if that is of its own table. */
function markInsertedRow(
  { writtenTable }: BoundQuery,
  pendingChecks: readonly QueryCheck[],
  { write }: ValidationContext
): void {
  const [pendingCheck, other] = pendingChecks
  const isOwnTable = write?.table !== undefined && write.table.identity === writtenTable?.identity
  if (isOwnTable && other === undefined) {
    pendingCheck!.noteChange({ counts: 'maybe' })
  }
}

function bind(
  { usage }: QueryCheck,
  { database, validationContext, deadline }: LookupContext
): Promise<unknown> {
  return database!
    .bind(usage.query, deadline, validationContext.transaction)
    .catch((error: unknown) => {
      throw error instanceof RuleSetupError
        ? new RuleSetupError(`"${usage.query.keyword}" at ${usage.location}: ${error.message}`)
        : error
    })
}
