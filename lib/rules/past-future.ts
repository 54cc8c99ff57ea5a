import { en } from '../base/english.js'
import { parseMoment, toEpochMs } from '../base/moment.js'
import { dayIn, instantOf } from '../base/time-zone.js'
import { defineRule, type Rule } from './define-rule.js'
import { flag, objectOf } from './option-schemas.js'

export interface TimeOptions {
  /** Now, or today for a plain date, passes too. */
  orPresent?: boolean
}

function timeRule(keyword: 'past' | 'future', direction: -1 | 1): Rule {
  return defineRule<unknown, TimeOptions>({
    keyword,
    options: objectOf({}, { orPresent: flag }),
    message: en[keyword],
    params: [],
    check(value, { orPresent = false }, { now, timeZone = 'UTC' }) {
      const moment = parseMoment(value)
      if (moment === undefined) {
        return false
      }
      const isDay = moment.time === undefined
      const side = Math.sign(
        isDay
          ? toEpochMs(moment) - Date.parse(dayIn(now(), timeZone))
          : instantOf(moment, timeZone) - now().getTime()
      )
      return side === direction || (orPresent && side === 0)
    },
    openApi: ({ orPresent }) => ({
      description: `Must be in the ${keyword}${orPresent ? ' or the present' : ''}.`
    })
  })
}

export const past = timeRule('past', -1)
export const future = timeRule('future', 1)
