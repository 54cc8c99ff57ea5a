import { isRecord, toPointer } from '../base/pointer.js'
import type { AjvError, ErrorMessage, Finding } from '../compile/finding.js'

export function findingOf(error: AjvError): Finding {
  const { keyword, instancePath = '', params = {}, errorMessage, union } = error
  // An `errorMessage` that is for the union alone says what the app wants to be told.
  if (union?.errorMessage !== undefined && union.errorMessage.template !== errorMessage?.template) {
    return findingOf(union)
  }
  if (isRecord(params.finding) && typeof params.finding.pointer === 'string') {
    return withErrorMessage(params.finding as unknown as Finding, errorMessage)
  }
  const child: unknown =
    params.missingProperty ?? params.additionalProperty ?? params.propertyName ?? error.propertyName
  const pointer = typeof child === 'string' ? instancePath + toPointer([child]) : instancePath
  return { rule: keyword, pointer, params, errorMessage, ajvError: error }
}

/**
 * A rule's finding with its `errorMessage`. `found` is the one that a run of Ajv gave it, if any.
 */
export function withErrorMessage(finding: Finding, found: ErrorMessage | undefined): Finding {
  // Ajv never visits an absent field, so nothing has applied the errorMessage of that field's own
  // schema.
  const own = finding.value === undefined ? finding.usage?.schema.errorMessage : undefined
  const template = isRecord(own) ? (own[finding.rule] ?? own._) : own
  return {
    ...finding,
    errorMessage: typeof template === 'string' ? { template, pointer: finding.pointer } : found
  }
}
