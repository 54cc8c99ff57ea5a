import type { Limits } from '../base/limits.js'
import type { Container } from '../base/pointer.js'
import type { CompiledSchema } from '../compile/compiled-schema.js'
import type { ValidationContext } from '../shape/validation-context.js'
import { LiveValidation } from './live-validation.js'
import { BranchingValidation } from './branching-validation.js'
import { SinglePassValidation } from './single-pass-validation.js'
import type { Validation, ValidationOptions } from './validation.js'

/** The data is `holder[key]`, where Ajv can replace it when it coerces the value itself. */
export function createValidation(
  compiled: CompiledSchema,
  validationContext: ValidationContext,
  limits: Limits,
  holder: Container,
  key: string,
  options: ValidationOptions
): Validation {
  if (options.select !== undefined) {
    return new LiveValidation(compiled, validationContext, limits, holder, key, options)
  }
  if (compiled.hasBranchingRules) {
    return new BranchingValidation(compiled, validationContext, limits, holder, key, options)
  }
  return new SinglePassValidation(compiled, validationContext, limits, holder, key, options)
}
