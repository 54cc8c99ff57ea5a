// What `past` and `future` have in common.
import { parseMoment, toEpochMs } from '../base/moment.js'
import { dayIn, instantOf } from '../base/time-zone.js'
import type { RuleContext } from './define-rule.js'

export interface TimeOptions {
  /** Now, or today for a plain date, passes too. */
  orPresent?: boolean
}

/**
 * -1 for the past, 0 for the present and 1 for the future. A plain date is compared with today.
 * Undefined for a value that is no date or date-time.
 */
export function sideOfNow(
  value: unknown,
  { now, timeZone = 'UTC' }: RuleContext
): number | undefined {
  const moment = parseMoment(value)
  if (moment === undefined) {
    return undefined
  }
  if (moment.time === undefined) {
    return Math.sign(toEpochMs(moment) - Date.parse(dayIn(now(), timeZone)))
  }
  return Math.sign(instantOf(moment, timeZone) - now().getTime())
}
