// The all-errors validator goes on past errors, so a rule can meet a value that has already failed.
import { isContainer, isWithin, splitPointer, type Container } from '../base/pointer.js'
import type { AjvError } from '../compile/issue.js'
import type { RuleOnValue } from './rule-on-value.js'

/** The errors that this schema has found so far in this value. They are the last in the list. */
export function errorsAt(
  errors: readonly AjvError[],
  pointer: string,
  schemaPath: string
): readonly AjvError[] {
  const isElsewhere = (error: AjvError): boolean =>
    error.instancePath === undefined ||
    !isWithin(error.instancePath, pointer) ||
    !isWithin(error.schemaPath, schemaPath)
  return errors.slice(errors.findLastIndex(isElsewhere) + 1)
}

/**
 * Whether an error makes the value unfit for the rule. An app's rule on an object or array only
 * ever sees a valid one.
 */
export function invalidates(
  { keyword, instancePath, params }: AjvError,
  { usage, pointer, value }: RuleOnValue
): boolean {
  const takesWholeValue = usage.query === undefined
  if (instancePath !== pointer) {
    return takesWholeValue && usage.itemFields === undefined
  }
  if (keyword === 'type' || keyword === 'format') {
    return true
  }
  const isStandardKeyword = params.issue === undefined
  return takesWholeValue && isContainer(value) && isStandardKeyword
}

/** The object without the fields that have errors. */
export function validFields(
  object: Container,
  pointer: string,
  errors: readonly AjvError[]
): Container {
  const invalid = new Set(
    errors.map(({ instancePath }) => splitPointer(instancePath.slice(pointer.length))[0])
  )
  return Object.fromEntries(Object.entries(object).filter(([field]) => !invalid.has(field)))
}
