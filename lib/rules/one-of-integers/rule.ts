import { defineBuiltInRule, type CommonRuleOptions } from '../built-in-rule.js'
import { objectOf } from '../option-schemas.js'
import { texts } from './texts.js'

export interface OneOfIntegersOptions {
  values: readonly number[]
}

interface OneOfIntegersTypes {
  schema: {
    /**
     * The value is one of these integers.
     * @example
     * { type: 'integer', oneOfIntegers: [1, 2, 3] }
     */
    oneOfIntegers?: readonly number[] | (OneOfIntegersOptions & CommonRuleOptions)
  }
  value: unknown
  options: OneOfIntegersOptions
  params: { values: number[] }
}

export const oneOfIntegers = defineBuiltInRule<OneOfIntegersTypes>({
  keyword: 'oneOfIntegers',
  shorthand: (values) => ({ values }),
  options: objectOf({ values: { type: 'array', minItems: 1, items: { type: 'integer' } } }),
  texts,
  params: ['values'],
  check: (value, { values }) =>
    values.includes(value as number) || { params: { values: [...values] } },
  openApi: ({ values }) => ({ schema: { enum: values } })
})
