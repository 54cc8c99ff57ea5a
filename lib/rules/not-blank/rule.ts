import { en } from '../../base/english.js'
import { defineRule } from '../define-rule.js'
import { objectOf } from '../option-schemas.js'

// \s lacks one Unicode white space, U+0085, and adds the byte-order mark, which is just as
// invisible.
const VISIBLE = /[^\s\u0085]/

export const notBlank = defineRule<string, object>({
  keyword: 'notBlank',
  type: 'string',
  options: objectOf({}),
  message: en.notBlank,
  params: [],
  check: (text) => VISIBLE.test(text),
  openApi: () => ({ schema: { pattern: VISIBLE.source } })
})
