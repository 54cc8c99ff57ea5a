import { en } from '../../base/english.js'
import { defineRule } from '../define-rule.js'
import { objectOf } from '../option-schemas.js'

/**
 * The only rule that is about null, and so about what was sent before Ajv coerced it.
 * shape/coercion.ts enforces it.
 */
export const notNull = defineRule<unknown, object>({
  keyword: 'notNull',
  options: objectOf({}),
  message: en.type._,
  params: ['type'],
  check: (value) => value !== null,
  openApi: () => ({ description: 'Must not be null.' })
})
