import { en } from '../base/english.js'
import { parseMoment, toEpochMs } from '../base/moment.js'
import { defineRule, type Rule } from './define-rule.js'
import { flag, objectOf } from './option-schemas.js'

export interface TimeOptions {
  /** Now, or today for a plain date, passes too. */
  orPresent?: boolean
}

const DAY_MS = 86_400_000

function timeRule (keyword: 'past' | 'future', direction: -1 | 1): Rule {
  return defineRule<unknown, TimeOptions>({
    keyword,
    options: objectOf({}, { orPresent: flag }),
    message: en[keyword],
    params: [],
    check (value, { orPresent = false }, ctx) {
      const moment = parseMoment(value)
      if (moment === undefined) return false
      const now = ctx.now().getTime()
      const present = moment.time === undefined ? Math.floor(now / DAY_MS) * DAY_MS : now
      const side = Math.sign(toEpochMs(moment) - present)
      return side === direction || (orPresent && side === 0)
    },
    openApi: ({ orPresent }) => ({ description: `Must be in the ${keyword}${orPresent ? ' or the present' : ''}.` })
  })
}

export const past = timeRule('past', -1)
export const future = timeRule('future', 1)
