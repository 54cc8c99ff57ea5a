import type { NoParams } from '../../base/violation.js'
import { defineBuiltInRule, type CommonRuleOptions } from '../built-in-rule.js'
import { flag, objectOf } from '../option-schemas.js'
import { sideOfNow, type TimeOptions } from '../side-of-now.js'
import { texts } from './texts.js'

interface FutureTypes {
  schema: {
    /**
     * The date or date-time lies after now.
     * @example
     * { type: 'string', format: 'date', future: { orPresent: true } }
     */
    future?: true | (TimeOptions & CommonRuleOptions)
  }
  value: unknown
  options: TimeOptions
  params: NoParams
}

export const future = defineBuiltInRule<FutureTypes>({
  keyword: 'future',
  options: objectOf({}, { orPresent: flag }),
  texts,
  params: [],
  check(value, { orPresent = false }, ctx) {
    const side = sideOfNow(value, ctx)
    return side === 1 || (orPresent && side === 0)
  },
  openApi: ({ orPresent }) => ({
    description: `Must be in the future${orPresent ? ' or the present' : ''}.`
  })
})
