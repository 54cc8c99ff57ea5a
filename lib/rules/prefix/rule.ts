import { en } from '../../base/english.js'
import { defineRule } from '../define-rule.js'
import { name, objectOf } from '../option-schemas.js'
import { literalPattern } from '../patterns.js'

export interface PrefixOptions {
  value: string
}

export const prefix = defineRule<string, PrefixOptions>({
  keyword: 'prefix',
  type: 'string',
  shorthand: (value) => ({ value }),
  options: objectOf({ value: name }),
  message: en.prefix,
  params: ['prefix'],
  check: (text, { value }) => text.startsWith(value) || { params: { prefix: value } },
  openApi: ({ value }) => ({ schema: { pattern: '^' + literalPattern(value) } })
})
