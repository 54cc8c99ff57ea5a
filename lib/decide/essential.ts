import { ancestorPointer } from '../base/pointer.js'
import type { Finding } from '../compile/finding.js'
import { notNull } from '../rules/not-null/rule.js'

/**
 * By pointer, the keywords that found fault with the value itself, and not because a field that
 * they read is invalid.
 */
type OwnFaults = ReadonlyMap<string, ReadonlySet<string>>

/** Leaves out what only repeats, or follows from, another finding. */
export function essential(found: readonly Finding[]): Finding[] {
  const findings = withoutEffectsOfNull(found.flatMap(withFurther))
  const ownFaults = ownFaultsOf(findings)
  const independent = findings.filter(
    (finding, index) =>
      !restatesBranch(finding, findings[index - 1]) &&
      !readsInvalidField(finding, ownFaults) &&
      !followsFromWrongType(finding, ownFaults)
  )
  return withoutRepeats(independent)
}

function withFurther(finding: Finding): Finding[] {
  return [
    finding,
    ...(finding.further?.map((other) => ({ ...other, errorMessage: finding.errorMessage })) ?? [])
  ]
}

/**
 * Where `notNull` has refused a value, other keywords have only seen what Ajv made of it: '', 0,
 * false, or a list of one.
 */
function withoutEffectsOfNull(findings: readonly Finding[]): readonly Finding[] {
  const refusals = new Map(
    findings
      .filter(({ usage }) => usage?.rule === notNull)
      .map((finding) => [finding.pointer, finding])
  )
  if (refusals.size === 0) {
    return findings
  }
  return findings.filter(
    (finding) =>
      (refusals.get(finding.pointer) ??
        refusals.get(ancestorPointer(finding.pointer)) ??
        finding) === finding
  )
}

function ownFaultsOf(findings: readonly Finding[]): OwnFaults {
  const invalid = new Set(findings.map(({ pointer }) => pointer))
  const faults = new Map<string, Set<string>>()
  for (const { pointer, rule, reads = [] } of findings) {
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
function restatesBranch({ rule, errorMessage }: Finding, previous: Finding | undefined): boolean {
  if (rule !== 'if' || previous === undefined) {
    return false
  }
  return errorMessage === undefined || previous.errorMessage !== undefined
}

function readsInvalidField({ pointer, reads = [] }: Finding, ownFaults: OwnFaults): boolean {
  return reads.some((read) => read !== pointer && ownFaults.has(read))
}

/** A rule that needs no query has nothing to add about a value of the wrong type. */
function followsFromWrongType({ rule, pointer, usage }: Finding, ownFaults: OwnFaults): boolean {
  return (
    rule !== 'type' &&
    usage !== undefined &&
    usage.query === undefined &&
    ownFaults.get(pointer)?.has('type') === true
  )
}

function withoutRepeats(findings: readonly Finding[]): Finding[] {
  const firsts = new Map<string, Finding>()
  for (const finding of findings) {
    const key = `${finding.rule} ${demandOf(finding)} ${finding.pointer}`
    if (!firsts.has(key)) {
      firsts.set(key, finding)
    }
  }
  return [...firsts.values()]
}

/**
 * What tells two uses of one keyword on one value apart, such as the 5 and the 6 of two `minimum`s.
 */
function demandOf({ rule, params, usage, ajvError }: Finding): string {
  if (usage !== undefined) {
    return usage.signature
  }
  if (ajvError === undefined || rule === 'required' || rule === 'type') {
    return ''
  }
  const values = Object.values(params)
  return values.some((value) => typeof value === 'object') ? ajvError.schemaPath : values.join()
}
