// What happens when Ajv reaches a rule's keyword. The rule is either skipped, answered at once, or
// deferred as a pending check. Each function gives the issue, or undefined for a pass so far.
import { isContainer, isRecord } from '../base/pointer.js'
import type { AjvError, Issue } from '../compile/issue.js'
import { isStaticRule, type RuleUsage } from '../compile/rule-usage.js'
import { declaredTypes, hasType } from '../compile/subschemas.js'
import { callStaticRule } from './static-rule.js'
import { Miscoerced } from './coercion.js'
import type { CurrentRun } from './current-run.js'
import { errorsAt, invalidates, validFields } from './earlier-errors.js'
import { validItems } from './item-fields.js'
import type { RuleOnValue } from './rule-on-value.js'
import { issueOfRefusal } from './refusal.js'

const NONE: readonly never[] = []

/** `errors` and `schemaPath` come together, and only from the all-errors validator. */
export function applyRule(
  run: CurrentRun,
  target: RuleOnValue,
  errors?: readonly AjvError[] | null,
  schemaPath?: string
): Issue | undefined {
  const { usage, value, pointer } = target
  if (value === undefined || (value === null && !usage.query?.description.compareNulls)) {
    return undefined
  }

  const earlier = errors ? errorsAt(errors, pointer, schemaPath!) : NONE
  const isInvalid = earlier.length > 0 && earlier.some((error) => invalidates(error, target))
  return isInvalid ? applyToInvalid(run, target, earlier) : applyToValid(run, target, earlier)
}

/**
 * Whether it is a static rule that can answer during the run. One that reads other fields has to
 * wait until Ajv has coerced them all, and one on a whole object until its stored row is read.
 */
export function answersAtOnce(run: CurrentRun, { usage, value }: RuleOnValue): boolean {
  if (!isStaticRule(usage.rule) || usage.siblings !== undefined) {
    return false
  }
  return !(usage.readsObject && isRecord(value) && run.mayUpdateRow)
}

export function takesType({ types }: RuleUsage, value: unknown): boolean {
  return types === undefined || hasType(value, types)
}

/**
 * For a rule that is handed a whole object or array. A database rule's fields are read one by one,
 * after the run.
 */
export function miscoercedMember(
  { coercion }: CurrentRun,
  { usage, value, pointer }: RuleOnValue
): Issue | undefined {
  if (usage.query !== undefined || !isContainer(value)) {
    return undefined
  }
  const issue = coercion.firstIn(value, pointer)
  return issue && coercion.keepIssue(issue)
}

function applyToValid(
  run: CurrentRun,
  target: RuleOnValue,
  earlier: readonly AjvError[]
): Issue | undefined {
  const { usage, value } = target
  // A type that the rule does not take passes only if the schema says that it may come.
  if (!takesType(usage, value)) {
    return hasType(value, declaredTypes(usage.schema)) ? undefined : issueOfRefusal(false, target)
  }
  if (usage.itemFields !== undefined && Array.isArray(value)) {
    return applyToItems(run, target, earlier)
  }
  const miscoerced = miscoercedMember(run, target)
  if (miscoerced !== undefined) {
    return miscoerced
  }
  return answersAtOnce(run, target) ? answerNow(run, target, earlier) : deferValid(run, target)
}

/**
 * A rule is not run on a value that has failed. But in live validation, an app's rule on an object
 * gets the fields that are valid so far.
 */
function applyToInvalid(
  run: CurrentRun,
  target: RuleOnValue,
  earlier: readonly AjvError[]
): Issue | undefined {
  const { usage, value, pointer } = target
  if (!run.isLiveValidation || !usage.readsObject || !isRecord(value)) {
    return undefined
  }
  const partial = { ...target, value: validFields(value, pointer, earlier), isPartial: true }
  return miscoercedMember(run, target) ?? run.defer(partial)
}

function deferValid(run: CurrentRun, target: RuleOnValue): Issue | undefined {
  const { write } = run.context.validationContext
  const byKey = target.pointer === '' ? write?.ownRows.get(target.usage) : undefined
  if (byKey === undefined) {
    return run.defer(target)
  }
  // This is the schema's own `storedRow` in a table write. An update finds the row by its key, and
  // an insert has none.
  return run.isPatch ? run.defer({ ...target, usage: byKey }) : undefined
}

function applyToItems(
  run: CurrentRun,
  target: RuleOnValue,
  earlier: readonly AjvError[]
): Issue | undefined {
  const items = validItems(target, earlier, run.coercion)
  return items instanceof Miscoerced
    ? run.coercion.keepIssue(items.issue)
    : answerNow(run, { ...target, value: items }, earlier)
}

function answerNow(
  { context }: CurrentRun,
  target: RuleOnValue,
  earlier: readonly AjvError[]
): Issue | undefined {
  try {
    const answer = callStaticRule(target.usage, target.value, context.validationContext)
    if (answer === true) {
      return undefined
    }
    // One past the limit is how the report learns that there were more.
    return issueOfRefusal(
      Array.isArray(answer) ? answer.slice(0, context.limits.violations + 1) : answer,
      target
    )
  } catch (error) {
    // The rule may count on what its schema has just refused, such as a pattern.
    if (earlier.length > 0) {
      return undefined
    }
    throw error
  }
}
