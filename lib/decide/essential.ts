import type { Finding } from '../compile/finding.js'

/** By pointer, the keywords that found fault with the value itself, and not because a field that they read is invalid. */
type OwnFaults = ReadonlyMap<string, ReadonlySet<string>>

/** Leaves out what only repeats, or follows from, another finding. */
export function essential (findings: readonly Finding[]): Finding[] {
  const ownFaults = ownFaultsOf(findings)
  const independent = findings.filter((finding, index) =>
    !restatesBranch(finding, findings[index - 1]) && !readsInvalidField(finding, ownFaults) && !followsFromWrongType(finding, ownFaults))
  return withoutRepeats(independent)
}

function ownFaultsOf (findings: readonly Finding[]): OwnFaults {
  const invalid = new Set(findings.map(({ pointer }) => pointer))
  const faults = new Map<string, Set<string>>()
  for (const { pointer, rule, reads = [] } of findings) {
    if (reads.some((read) => invalid.has(read))) continue
    faults.set(pointer, (faults.get(pointer) ?? new Set<string>()).add(rule))
  }
  return faults
}

/** `if` only says that the errors before it came from `then` or `else`. It stays where it alone has an `errorMessage`. */
function restatesBranch ({ rule, errorMessage }: Finding, previous: Finding | undefined): boolean {
  if (rule !== 'if' || previous === undefined) return false
  return errorMessage === undefined || previous.errorMessage !== undefined
}

function readsInvalidField ({ pointer, reads = [] }: Finding, ownFaults: OwnFaults): boolean {
  return reads.some((read) => read !== pointer && ownFaults.has(read))
}

/** A rule that needs no query has nothing to add about a value of the wrong type. */
function followsFromWrongType ({ pointer, site }: Finding, ownFaults: OwnFaults): boolean {
  return site !== undefined && site.query === undefined && ownFaults.get(pointer)?.has('type') === true
}

function withoutRepeats (findings: readonly Finding[]): Finding[] {
  const firsts = new Map<string, Finding>()
  for (const finding of findings) {
    const key = `${finding.rule} ${demandOf(finding)} ${finding.pointer}`
    if (!firsts.has(key)) firsts.set(key, finding)
  }
  return [...firsts.values()]
}

/** What tells two uses of one keyword on one value apart, such as the 5 and the 6 of two `minimum`s. */
function demandOf ({ rule, params, site, ajvError }: Finding): string {
  if (site !== undefined) return site.signature
  if (ajvError === undefined || rule === 'required' || rule === 'type') return ''
  const values = Object.values(params)
  return values.some((value) => typeof value === 'object') ? ajvError.schemaPath : values.join()
}
