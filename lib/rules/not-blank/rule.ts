import type { NoParams } from '../../base/violation.js'
import { defineBuiltInRule, type CommonRuleOptions } from '../built-in-rule.js'
import { objectOf } from '../option-schemas.js'
import { texts } from './texts.js'

// \s lacks one Unicode white space, U+0085, and adds the byte-order mark, which is just as
// invisible.
const VISIBLE = /[^\s\u0085]/

interface NotBlankTypes {
  schema: {
    /**
     * The string holds more than white space.
     * @example
     * { type: 'string', notBlank: true }
     */
    notBlank?: true | CommonRuleOptions
  }
  value: string
  options: object
  params: NoParams
}

export const notBlank = defineBuiltInRule<NotBlankTypes>({
  keyword: 'notBlank',
  type: 'string',
  options: objectOf({}),
  texts,
  params: [],
  check: (text) => VISIBLE.test(text),
  openApi: () => ({ schema: { pattern: VISIBLE.source } })
})
