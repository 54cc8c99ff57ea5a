import { readsOtherFields } from '../compile/stored-fields.js'
import { hasColumnDefault } from './column-defaults.js'
import type { CurrentRun } from './current-run.js'
import { sendsFilterField } from './filter-fields.js'
import type { RuleOnValue } from './rule-on-value.js'

/**
 * Whether a rule has to run though its field was not sent. Take `unique` on `email`:
 *
 * - An insert leaves `email` out, and the column has a default. That must be unique.
 * - The rule has `where: { teamId: { $data: '1/teamId' } }`, and an update may send another
 *   `teamId`. The stored email must be unique in that team.
 * - The rule has `where: { deletedAt: null }`, and an update sends `deletedAt`. The stored email
 *   may have been taken while the row was deleted.
 */
export function runsOnAbsentField(
  run: CurrentRun,
  { usage, pointer, parent }: RuleOnValue
): boolean {
  const { compiled, validationContext } = run.context
  const { query } = usage
  if (query !== undefined && hasColumnDefault(pointer, validationContext.write)) {
    return true
  }
  if (!run.mayUpdateRow) {
    return false
  }
  if (readsOtherFields(usage)) {
    return true
  }
  if (query?.rowFilter === undefined) {
    return false
  }
  return [...compiled.storedFields.keys()].some((storedRow) =>
    sendsFilterField(query, parent, storedRow.query!)
  )
}
