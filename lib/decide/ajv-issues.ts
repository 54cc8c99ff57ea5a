// Turns Ajv's errors into issues.
import { isRecord, toPointer } from '../base/pointer.js'
import type { AjvError, ErrorMessage, Issue } from '../compile/issue.js'

export function issueOf(error: AjvError): Issue {
  const { keyword, instancePath = '', params = {}, errorMessage, union } = error
  // An `errorMessage` that is for the union alone says what the app wants to be told.
  if (union?.errorMessage !== undefined && union.errorMessage.template !== errorMessage?.template) {
    return issueOf(union)
  }
  if (isRecord(params.issue) && typeof params.issue.pointer === 'string') {
    return withErrorMessage(params.issue as unknown as Issue, errorMessage)
  }
  const field = fieldNamedBy(params, error)
  const pointer = typeof field === 'string' ? instancePath + toPointer([field]) : instancePath
  return { rule: keyword, pointer, params, errorMessage, ajvError: error }
}

/** Ajv reports a missing, extra or misnamed field on its object. An issue points to the field. */
function fieldNamedBy(params: AjvError['params'], { propertyName }: AjvError): unknown {
  return params.missingProperty ?? params.additionalProperty ?? params.propertyName ?? propertyName
}

/**
 * A rule's issue with its `errorMessage`. `found` is the one that a run of Ajv gave it, if any.
 */
export function withErrorMessage(issue: Issue, found: ErrorMessage | undefined): Issue {
  // Ajv never visits an absent field, so nothing has applied the errorMessage of that field's own
  // schema.
  const own = issue.value === undefined ? issue.usage?.schema.errorMessage : undefined
  const template = isRecord(own) ? (own[issue.rule] ?? own._) : own
  return {
    ...issue,
    errorMessage: typeof template === 'string' ? { template, pointer: issue.pointer } : found
  }
}
