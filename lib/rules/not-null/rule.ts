import { en } from '../../base/english.js'
import type { BuiltInRule, CommonRuleOptions } from '../built-in-rule.js'
import { objectOf } from '../option-schemas.js'

interface NotNullTypes {
  schema: {
    /**
     * The value was not sent as null, which Fastify would coerce to '', 0 or false.
     * @example
     * { type: 'string', notNull: true }
     */
    notNull?: true | CommonRuleOptions
  }
  value: unknown
  options: object
  params: never
}

/**
 * The only rule that is about null, and so about what was sent before Ajv coerced it.
 * shape/coercion.ts enforces it. Its violations are those of `type`, so it has no texts or params
 * of its own.
 */
export const notNull: BuiltInRule<NotNullTypes> = {
  keyword: 'notNull',
  options: objectOf({}),
  texts: undefined,
  message: en.type._,
  params: ['type'],
  check: (value) => value !== null,
  openApi: () => ({ description: 'Must not be null.' })
}
