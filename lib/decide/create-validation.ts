import type { Limits } from '../base/limits.js'
import type { Container } from '../base/pointer.js'
import type { Plan } from '../compile/plan.js'
import type { Call } from '../shape/call.js'
import { LiveValidation } from './live-validation.js'
import { SteeredValidation } from './steered-validation.js'
import { StraightValidation } from './straight-validation.js'
import type { Validation, ValidationOptions } from './validation.js'

/** The data is `holder[key]`, where Ajv can replace it when it coerces the value itself. */
export function createValidation(
  plan: Plan,
  call: Call,
  limits: Limits,
  holder: Container,
  key: string,
  options: ValidationOptions
): Validation {
  if (options.select !== undefined) {
    return new LiveValidation(plan, call, limits, holder, key, options)
  }
  if (plan.steered) {
    return new SteeredValidation(plan, call, limits, holder, key, options)
  }
  return new StraightValidation(plan, call, limits, holder, key, options)
}
