// Runs after Ajv has passed the data, if the schema can change a value that a rule has already
// seen. With `allOf: [{ exists: … }, { type: 'integer' }]`, the rule meets '007' and the handler
// would get 7. So the rule is applied again, to 7.
import { ancestorPointer, isContainer, splitPointer, valueAt } from '../base/pointer.js'
import type { Issue } from '../compile/issue.js'
import { answersAtOnce, miscoercedMember } from './apply-rule.js'
import type { CurrentRun } from './current-run.js'
import type { Rewritten } from './passed-values.js'

/** Replaces the run's outdated pending checks, and gives the issues that need no look-up. */
export function checkRewritten(run: CurrentRun, rewritten: readonly Rewritten[]): Issue[] {
  const outdated = rewritten.filter(isOutdated).map(({ pendingCheck }) => pendingCheck)
  run.collected.remove(new Set(outdated))
  return rewritten.flatMap((pass) => applyAgain(run, pass) ?? [])
}

/**
 * Only a pending check of a single value can be outdated. One of an object holds that very object,
 * and a list that has been unwrapped since was still no single value when its rule met it.
 */
function isOutdated({ value, final }: Rewritten): boolean {
  return value !== final && !isContainer(value)
}

function applyAgain(
  run: CurrentRun,
  { usage, value, final, pointer }: Rewritten
): Issue | undefined {
  if (usage === undefined || value === null) {
    return run.coercion.restoreNull(final, pointer)
  }
  const parent =
    pointer === '' ? undefined : valueAt(run.root, splitPointer(ancestorPointer(pointer)))
  const target = { usage, value: final, pointer, parent }
  const isStillPending = value === final && !answersAtOnce(run, target)
  return isStillPending ? miscoercedMember(run, target) : run.visit(usage, final, pointer, parent)
}
