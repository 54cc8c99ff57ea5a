import type { Message } from '../base/message.js'
import { defineRule, type Rule } from './define-rule.js'
import type { Texts } from './define-texts.js'

/**
 * What the object form of every rule takes.
 * @example
 * { notBlank: { message: 'Say something', status: 422, payload: { severity: 'low' } } }
 */
export interface CommonRuleOptions<RuleMessage = Message> {
  message?: RuleMessage
  /** Any JSON, copied onto the violation. */
  payload?: unknown
  /** The response's status if this is its first violation. Default 400. */
  status?: number
}

/** The types that a built-in rule declares beside its definition. */
export interface RuleTypes {
  /**
   * What a schema may say: one optional property, named as the keyword. It becomes part of
   * `RuleKeywords`, and its comment is what an editor shows.
   */
  schema: object
  /** The value that the rule is called with. */
  value: unknown
  /** The keyword's value in its object form, without the common options. */
  options: unknown
  /** The `params` of its violations. They become part of `RuleParams`. */
  params: object
}

export type BuiltInRule<Types extends RuleTypes> = Rule<Types['value'], Types['options']> & {
  texts: Texts | undefined
  /** Never set. It carries the types to built-in-types.ts. */
  types?: Types
}

/** `Omit` alone would merge the three forms of a rule into one. */
type WithoutMessage<Form> = Form extends unknown ? Omit<Form, 'message'> : never

type Definition<Types extends RuleTypes> = WithoutMessage<
  Rule<Types['value'], Types['options']>
> & {
  keyword: keyof Types['schema']
  params: readonly (keyof Types['params'])[]
  texts: Texts
}

/** `defineRule` for a rule of this package, which has `texts` in place of one `message`. */
export function defineBuiltInRule<Types extends RuleTypes>(
  definition: Definition<Types>
): BuiltInRule<Types> {
  const rule = { ...definition, message: definition.texts.en }
  defineRule(rule)
  return rule
}
