import { en } from '../../base/english.js'
import { defineRule } from '../define-rule.js'
import { objectOf } from '../option-schemas.js'

export interface OneOfIntegersOptions {
  values: readonly number[]
}

export const oneOfIntegers = defineRule<unknown, OneOfIntegersOptions>({
  keyword: 'oneOfIntegers',
  shorthand: (values) => ({ values }),
  options: objectOf({ values: { type: 'array', minItems: 1, items: { type: 'integer' } } }),
  message: en.oneOfIntegers,
  params: ['values'],
  check: (value, { values }) =>
    values.includes(value as number) || { params: { values: [...values] } },
  openApi: ({ values }) => ({ schema: { enum: values } })
})
