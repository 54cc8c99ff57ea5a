// Runs after Ajv has finished, since only then are all fields coerced and defaulted. It gives each
// pending check the fields that its rule reads, and settles those that need no database after all.
import { splitPointer, type Container } from '../base/pointer.js'
import { nodesAlong } from '../compile/schema-graph.js'
import { findsStoredRow } from '../compile/rule-usage.js'
import { answerByStaticRule } from './static-rule.js'
import type { PendingCheck } from './pending-check.js'
import { readInputs, type LiveForm } from './read-inputs.js'
import type { Run } from './run.js'
import { nearestStoredRow } from './stored-row-links.js'

export function preparePendingChecks(run: Run, form?: LiveForm): void {
  const { checks, storedRowChecks } = run.collected
  // These go first, since the others need to know whether their object is new or stored.
  if (storedRowChecks !== undefined) {
    for (const row of storedRowChecks.values()) {
      readInputs(row, run, form)
    }
  }
  for (const pendingCheck of checks) {
    if (!findsStoredRow(pendingCheck.usage)) {
      prepare(pendingCheck, run, form)
    } else if (storedRowChecks?.get(pendingCheck.pointer) !== pendingCheck) {
      // Of two `storedRow`s on one object, only the last was read above.
      readInputs(pendingCheck, run, form)
    }
  }
}

function prepare(pendingCheck: PendingCheck, run: Run, form?: LiveForm): void {
  const { usage, pointer } = pendingCheck
  const row = nearestStoredRow(pointer, run)
  pendingCheck.linkToStoredRow(row)
  const hasRowFailed = row?.issue !== undefined
  if (hasRowFailed || (form !== undefined && isOnInvalidField(pendingCheck, form))) {
    return pendingCheck.skip()
  }

  if (usage.query !== undefined || usage.siblings !== undefined) {
    readInputs(pendingCheck, run, form)
  }
  const readsWholeRow = usage.readsObject && row?.pointer === pointer
  if (readsWholeRow) {
    pendingCheck.needStoredFields(absentProperties(pendingCheck, run))
  } else if (isReadyToCheck(pendingCheck)) {
    answerByStaticRule(pendingCheck, run.context.validationContext)
  }
}

function isOnInvalidField(
  { usage, value, pointer, isPartial }: PendingCheck,
  form: LiveForm
): boolean {
  return value !== undefined && usage.types === undefined && !isPartial && form.isInvalid(pointer)
}

/** Whether it is a `check` that was only waiting for the fields beside its value. */
function isReadyToCheck({ usage, answered, missingInputs }: PendingCheck): boolean {
  return 'check' in usage.rule && !answered && missingInputs.length === 0
}

/** The fields that the schema declares for the object, and that were not sent. */
function absentProperties({ value, pointer }: PendingCheck, run: Run): string[] {
  const nodes = nodesAlong(run.context.compiled.root, splitPointer(pointer)).at(-1)!
  const names = new Set(nodes.flatMap(({ schema }) => Object.keys(schema.properties ?? {})))
  return [...names].filter((name) => (value as Container)[name] === undefined)
}
