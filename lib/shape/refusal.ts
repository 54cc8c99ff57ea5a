// Turns what a rule has answered into an issue.
import { inspect } from 'node:util'
import { RuleFailedError } from '../base/errors.js'
import { ancestorPointer, isContainer, isRecord, toPointer } from '../base/pointer.js'
import type { Issue } from '../compile/issue.js'
import { isStaticRule } from '../compile/rule-usage.js'
import type { Refusal } from '../rules/answer.js'
import type { RuleOnValue } from './rule-on-value.js'

/**
 * `answer` is anything but `true`. Whatever is neither `false` nor a refusal is the rule's fault,
 * and never a pass.
 */
export function issueOfRefusal(answer: unknown, target: RuleOnValue): Issue {
  const { usage, value } = target
  if (
    isStaticRule(usage.rule) &&
    Array.isArray(answer) &&
    answer.length > 0 &&
    answer.every(isRefusal)
  ) {
    const [first, ...further] = answer.map((refusal) => issueOfRefusal(refusal, target))
    return { ...first!, further }
  }
  if (answer !== false && !isRefusal(answer)) {
    throw new RuleFailedError(
      `"${usage.rule.keyword}" gave no usable answer`,
      new TypeError(`Expected true, false or { field, message, params }, got ${inspect(answer)}`)
    )
  }
  const { field, message, variant, params = {} }: Refusal = answer || {}
  return {
    rule: usage.rule.keyword,
    pointer: field === undefined ? target.pointer : pointerOfField(field, target),
    params,
    usage,
    message,
    variant,
    value
  }
}

function isRefusal(answer: unknown): answer is Refusal {
  return (
    isRecord(answer) &&
    !('then' in answer) &&
    Object.keys(answer).every((key) => ['field', 'message', 'variant', 'params'].includes(key))
  )
}

/**
 * A refusal's `field` belongs to the object that the rule is on, or else to the one that it is in.
 */
function pointerOfField(
  field: string | readonly string[],
  { value, pointer, parent }: RuleOnValue
): string {
  const [object, base] = isContainer(value) ? [value, pointer] : [parent, ancestorPointer(pointer)]
  if (typeof field !== 'string') {
    return base + toPointer(field)
  }
  return (
    base +
    toPointer(isContainer(object) && Object.hasOwn(object, field) ? [field] : field.split('.'))
  )
}

export function missingField(pointer: string, name: string): Issue {
  return { rule: 'required', pointer, params: { missingProperty: name } }
}
