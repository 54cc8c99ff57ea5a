import { defineBuiltInRule, type CommonRuleOptions } from '../built-in-rule.js'
import { name, objectOf } from '../option-schemas.js'
import { literalPattern } from '../patterns.js'
import { texts } from './texts.js'

export interface PrefixOptions {
  value: string
}

interface PrefixTypes {
  schema: {
    /**
     * The string starts with this.
     * @example
     * { type: 'string', prefix: 'SKU-' }
     */
    prefix?: string | (PrefixOptions & CommonRuleOptions)
  }
  value: string
  options: PrefixOptions
  params: { prefix: string }
}

export const prefix = defineBuiltInRule<PrefixTypes>({
  keyword: 'prefix',
  type: 'string',
  shorthand: (value) => ({ value }),
  options: objectOf({ value: name }),
  texts,
  params: ['prefix'],
  check: (text, { value }) => text.startsWith(value) || { params: { prefix: value } },
  openApi: ({ value }) => ({ schema: { pattern: '^' + literalPattern(value) } })
})
