import { parseDecimal } from '../../base/decimal.js'
import { defineBuiltInRule, type CommonRuleOptions } from '../built-in-rule.js'
import { count, objectOf } from '../option-schemas.js'
import { texts } from './texts.js'

export interface DigitsOptions {
  /** The most digits before the decimal point. */
  integer: number
  /** The most digits after it. */
  fraction: number
}

interface DigitsTypes {
  schema: {
    /**
     * The number or decimal string has no more digits than this.
     * @example
     * { type: 'number', digits: { integer: 6, fraction: 2 } }
     */
    digits?: DigitsOptions & CommonRuleOptions
  }
  value: unknown
  options: DigitsOptions
  params: { integer: number; fraction: number }
}

export const digits = defineBuiltInRule<DigitsTypes>({
  keyword: 'digits',
  options: objectOf({ integer: count, fraction: count }),
  texts,
  params: ['integer', 'fraction'],
  check(value, { integer, fraction }) {
    const decimal = parseDecimal(value)
    const fits =
      decimal !== undefined &&
      decimal.integer.length <= integer &&
      decimal.fraction.length <= fraction
    return fits || { params: { integer, fraction } }
  },
  // `multipleOf: 0.01` would be the standard form, but validators get it wrong for 19.99.
  openApi: ({ integer, fraction }) => ({
    description: `At most ${integer} digits before the decimal point and ${fraction} after it.`
  })
})
