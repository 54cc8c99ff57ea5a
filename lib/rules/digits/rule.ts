import { parseDecimal } from '../../base/decimal.js'
import { en } from '../../base/english.js'
import { defineRule } from '../define-rule.js'
import { count, objectOf } from '../option-schemas.js'

export interface DigitsOptions {
  /** The most digits before the decimal point. */
  integer: number
  /** The most digits after it. */
  fraction: number
}

export const digits = defineRule<unknown, DigitsOptions>({
  keyword: 'digits',
  options: objectOf({ integer: count, fraction: count }),
  message: en.digits,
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
