// A pending check is a rule on one value that could not be answered while Ajv ran. It often needs
// other fields too, its "inputs". This file hands it those from the payload, once Ajv is done,
// since only then are all fields coerced and defaulted. No query is sent yet.
//
//   storedRow: { table: 'users', where: { id: { $data: '0/id', optional: true } } },
//   properties: {
//     email: { unique: { table: 'users', column: 'email', where: { team: { $data: '1/team' } } } }
//   }
//
// `storedRow` says which existing row the object updates, and has a pending check of its own. The
// number in a `$data` is how many levels up from the keyword's own value the path starts.
//
//   Sent                          The pending check of `unique`
//   { email: 'a@b.c', team: 3 }   gets both values, and is ready to be looked up.
//   { email: 'a@b.c', id: 7 }     gets the email, and will get `team` once user 7 has been read.
//   { email: 'a@b.c' }            fails here: with no id the row is new, so `team` is required.
import { splitPointer, type Container } from '../base/pointer.js'
import { findsStoredRow, isStaticRule } from '../compile/rule-usage.js'
import { nodesAlong } from '../compile/schema-graph.js'
import type { PendingCheck } from './pending-check.js'
import { readInputs, type LiveForm } from './read-inputs.js'
import type { Run } from './run.js'
import { answerByStaticRule } from './static-rule.js'
import { nearestStoredRow } from './stored-row-links.js'

/**
 * `liveForm` comes only in live validation, where rules run on a form that is still being filled
 * in. It tells which fields are invalid so far.
 */
export function preparePendingChecks(run: Run, liveForm?: LiveForm): void {
  const { checks, storedRowChecks } = run.collected
  // These go first: their inputs, such as `id`, tell the others whether an object is a new row.
  if (storedRowChecks !== undefined) {
    for (const storedRowCheck of storedRowChecks.values()) {
      readInputs(storedRowCheck, run, liveForm)
    }
  }
  for (const pendingCheck of checks) {
    if (!findsStoredRow(pendingCheck.usage)) {
      prepare(pendingCheck, run, liveForm)
    } else if (storedRowChecks?.get(pendingCheck.pointer) !== pendingCheck) {
      // `allOf` can give one object two `storedRow`s. Only the last is in `storedRowChecks` and
      // supplies stored fields, but the other row is looked up too.
      readInputs(pendingCheck, run, liveForm)
    }
  }
}

function prepare(pendingCheck: PendingCheck, run: Run, liveForm?: LiveForm): void {
  const { usage, pointer } = pendingCheck
  // On the value itself or on an object around it. Undefined for a new row.
  const storedRowCheck = nearestStoredRow(pointer, run)
  pendingCheck.linkToStoredRow(storedRowCheck)

  // In both cases another issue already says what is wrong.
  const hasStoredRowFailed = storedRowCheck?.issue !== undefined
  if (hasStoredRowFailed || (liveForm !== undefined && isOnInvalidField(pendingCheck, liveForm))) {
    return pendingCheck.skip()
  }

  // A query, as of `unique`, names the fields that it reads. So does a rule such as `compareField`,
  // which reads those beside its value.
  const namesItsInputs = usage.query !== undefined || usage.siblings !== undefined
  if (namesItsInputs) {
    readInputs(pendingCheck, run, liveForm)
  }

  // An app's own rule on an object names none, and may read any. If this very object has the
  // `storedRow`, the rule has to wait for the stored values of all that was not sent.
  const readsWholeUpdate = usage.readsObject && storedRowCheck?.pointer === pointer
  if (readsWholeUpdate) {
    pendingCheck.needStoredFields(fieldsNotSent(pendingCheck, run))
  } else if (canAnswerWithoutDatabase(pendingCheck)) {
    answerByStaticRule(pendingCheck, run.context.validationContext)
  }
}

/** Whether the value has failed already, as an email may have failed its `minLength`. */
function isOnInvalidField(
  { usage, value, pointer, isPartial }: PendingCheck,
  liveForm: LiveForm
): boolean {
  // The rule is then about the field's stored value or its default.
  const isAbsent = value === undefined
  // A rule that declares its type, as `noOverlap` does `object`, is collected only for a value of
  // that type, so it can read this one.
  const ruleDeclaresType = usage.types !== undefined
  // A partial value is an object whose invalid fields were taken out, so that its rule can run.
  const runsAnyway = isAbsent || ruleDeclaresType || isPartial
  return !runsAnyway && liveForm.isInvalid(pointer)
}

/** A static rule is a plain function. It can be called once no input has to come from a row. */
function canAnswerWithoutDatabase({ usage, answered, missingInputs }: PendingCheck): boolean {
  return isStaticRule(usage.rule) && !answered && missingInputs.length === 0
}

/** The fields that the schema declares for the object, and that it lacks. */
function fieldsNotSent({ value, pointer }: PendingCheck, run: Run): string[] {
  const objectSchemas = nodesAlong(run.context.compiled.root, splitPointer(pointer)).at(-1)!
  const declared = new Set(
    objectSchemas.flatMap(({ schema }) => Object.keys(schema.properties ?? {}))
  )
  return [...declared].filter((field) => (value as Container)[field] === undefined)
}
