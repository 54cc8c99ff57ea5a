import type { ListedError } from '../compile/error-message.js'
import { ancestorPointer, isRecord, toPointer } from '../base/pointer.js'
import type { Failure } from '../shape/question.js'

/** A violation that has no message yet. */
export interface Finding extends Failure {
  custom?: ListedError['custom']
  /** Ajv's error, for a standard keyword. */
  error?: ListedError
}

export function findingOf (error: ListedError): Finding {
  const { keyword, instancePath, params = {}, custom } = error
  if (isRecord(params.failure) && typeof params.failure.pointer === 'string') return fromFailure(params.failure as unknown as Failure, custom)
  const child: unknown = params.missingProperty ?? params.additionalProperty ?? params.propertyName ?? error.propertyName
  return { rule: keyword, pointer: (instancePath ?? '') + (typeof child === 'string' ? toPointer([child]) : ''), params, custom, error }
}

export function fromFailure (failure: Failure, custom?: Finding['custom']): Finding {
  // Ajv never visits an absent field, so nothing has applied its errorMessage.
  const own = failure.value === undefined ? failure.site?.schema.errorMessage : undefined
  const template = isRecord(own) ? own[failure.rule] ?? own._ : own
  return { ...failure, custom: typeof template === 'string' ? { template, pointer: failure.pointer } : custom }
}

/** Leaves out what only repeats, or follows from, another finding. */
export function essential (findings: readonly Finding[]): Finding[] {
  const firstHand = new Map<string, Set<string>>()
  const failed = new Set(findings.map(({ pointer }) => pointer))
  for (const { pointer, rule, reads } of findings) {
    if (!reads?.some((read) => failed.has(read))) firstHand.set(pointer, (firstHand.get(pointer) ?? new Set()).add(rule))
  }
  const seen = new Set<string>()
  return findings.filter((finding, index) => {
    const { rule, pointer, site, reads, custom, error } = finding
    // "must match then" only restates the errors before it.
    if (rule === 'if' && index > 0 && (custom === undefined || findings[index - 1]!.custom !== undefined)) return false
    if (reads?.some((read) => read !== pointer && firstHand.has(read))) return false
    if (site !== undefined && site.query === undefined && firstHand.get(pointer)?.has('type') && !isUnderBranch(findings, pointer)) return false
    const key = `${rule} ${site?.signature ?? (rule === 'required' || error === undefined ? '' : paramsKey(finding))} ${pointer}`
    return !seen.has(key) && seen.add(key)
  })
}

function paramsKey ({ rule, params, error }: Finding): string {
  return rule === 'type' ? '' : Object.values(params).some((value) => typeof value === 'object') ? error!.schemaPath : Object.values(params).join()
}

/** In `anyOf`, one branch's type error says nothing against another branch's rule. */
function isUnderBranch (findings: readonly Finding[], pointer: string): boolean {
  return findings.some((finding) => (finding.rule === 'anyOf' || finding.rule === 'oneOf') && (finding.pointer === pointer || finding.pointer === ancestorPointer(pointer)))
}
