import { en } from '../../base/english.js'
import { defineRule } from '../define-rule.js'
import { flag, objectOf } from '../option-schemas.js'
import { literalPattern } from '../patterns.js'

export interface SupportedValuesOptions {
  values: readonly string[]
  ignoreCase?: boolean
}

export const supportedValues = defineRule<unknown, SupportedValuesOptions>({
  keyword: 'supportedValues',
  shorthand: (values) => ({ values }),
  options: objectOf(
    { values: { type: 'array', minItems: 1, items: { type: 'string' } } },
    { ignoreCase: flag }
  ),
  message: en.supportedValues,
  params: ['values'],
  check(value, { values, ignoreCase }) {
    if (typeof value === 'string') {
      if (values.includes(value)) {
        return true
      }
      const lowerCase = ignoreCase && value.toLowerCase()
      if (ignoreCase && values.some((supported) => supported.toLowerCase() === lowerCase)) {
        return true
      }
    }
    return { params: { values: [...values] } }
  },
  openApi: ({ values, ignoreCase }) =>
    ignoreCase
      ? {
          schema: {
            pattern: `^(?:${values.map((value) => literalPattern(value, true)).join('|')})$`
          },
          description: `One of ${values.join(', ')}, in any letter case.`
        }
      : { schema: { enum: values } }
})
