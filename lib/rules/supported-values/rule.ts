import { defineBuiltInRule, type CommonRuleOptions } from '../built-in-rule.js'
import { flag, objectOf } from '../option-schemas.js'
import { literalPattern } from '../patterns.js'
import { texts } from './texts.js'

export interface SupportedValuesOptions {
  values: readonly string[]
  ignoreCase?: boolean
}

interface SupportedValuesTypes {
  schema: {
    /**
     * The value is one of these strings.
     * @example
     * { type: 'string', supportedValues: ['EUR', 'USD'] }
     */
    supportedValues?: readonly string[] | (SupportedValuesOptions & CommonRuleOptions)
  }
  value: unknown
  options: SupportedValuesOptions
  params: { values: string[] }
}

export const supportedValues = defineBuiltInRule<SupportedValuesTypes>({
  keyword: 'supportedValues',
  shorthand: (values) => ({ values }),
  options: objectOf(
    { values: { type: 'array', minItems: 1, items: { type: 'string' } } },
    { ignoreCase: flag }
  ),
  texts,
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
