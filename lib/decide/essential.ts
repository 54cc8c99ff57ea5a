import { ancestorPointer } from '../base/pointer.js'
import type { Issue } from '../compile/issue.js'
import { notNull } from '../rules/not-null/rule.js'

/**
 * By pointer, the keywords that found fault with the value itself, and not because a field that
 * they read is invalid.
 */
type OwnFaults = ReadonlyMap<string, ReadonlySet<string>>

/** Leaves out what only repeats, or follows from, another issue. */
export function essential(found: readonly Issue[]): Issue[] {
  const issues = withoutEffectsOfNull(found.flatMap(withFurther))
  const ownFaults = ownFaultsOf(issues)
  const independent = issues.filter(
    (issue, index) =>
      !restatesBranch(issue, issues[index - 1]) &&
      !readsInvalidField(issue, ownFaults) &&
      !followsFromWrongType(issue, ownFaults)
  )
  return withoutRepeats(independent)
}

function withFurther(issue: Issue): Issue[] {
  return [
    issue,
    ...(issue.further?.map((other) => ({ ...other, errorMessage: issue.errorMessage })) ?? [])
  ]
}

/**
 * Where `notNull` has refused a value, other keywords have only seen what Ajv made of it: '', 0,
 * false, or a list of one.
 */
function withoutEffectsOfNull(issues: readonly Issue[]): readonly Issue[] {
  const refusals = new Map(
    issues.filter(({ usage }) => usage?.rule === notNull).map((issue) => [issue.pointer, issue])
  )
  if (refusals.size === 0) {
    return issues
  }
  return issues.filter(
    (issue) =>
      (refusals.get(issue.pointer) ?? refusals.get(ancestorPointer(issue.pointer)) ?? issue) ===
      issue
  )
}

function ownFaultsOf(issues: readonly Issue[]): OwnFaults {
  const invalid = new Set(issues.map(({ pointer }) => pointer))
  const faults = new Map<string, Set<string>>()
  for (const { pointer, rule, reads = [] } of issues) {
    if (reads.some((read) => invalid.has(read))) {
      continue
    }
    faults.set(pointer, (faults.get(pointer) ?? new Set<string>()).add(rule))
  }
  return faults
}

/**
 * `if` only says that the errors before it came from `then` or `else`. It stays where it alone has
 * an `errorMessage`.
 */
function restatesBranch({ rule, errorMessage }: Issue, previous: Issue | undefined): boolean {
  if (rule !== 'if' || previous === undefined) {
    return false
  }
  return errorMessage === undefined || previous.errorMessage !== undefined
}

function readsInvalidField({ pointer, reads = [] }: Issue, ownFaults: OwnFaults): boolean {
  return reads.some((read) => read !== pointer && ownFaults.has(read))
}

/** A rule that needs no query has nothing to add about a value of the wrong type. */
function followsFromWrongType({ rule, pointer, usage }: Issue, ownFaults: OwnFaults): boolean {
  return (
    rule !== 'type' &&
    usage !== undefined &&
    usage.query === undefined &&
    ownFaults.get(pointer)?.has('type') === true
  )
}

function withoutRepeats(issues: readonly Issue[]): Issue[] {
  const firsts = new Map<string, Issue>()
  for (const issue of issues) {
    const key = `${issue.rule} ${demandOf(issue)} ${issue.pointer}`
    if (!firsts.has(key)) {
      firsts.set(key, issue)
    }
  }
  return [...firsts.values()]
}

/**
 * What tells two uses of one keyword on one value apart, such as the 5 and the 6 of two `minimum`s.
 */
function demandOf({ rule, params, usage, ajvError }: Issue): string {
  if (usage !== undefined) {
    return usage.signature
  }
  if (ajvError === undefined || rule === 'required' || rule === 'type') {
    return ''
  }
  const values = Object.values(params)
  return values.some((value) => typeof value === 'object') ? ajvError.schemaPath : values.join()
}
