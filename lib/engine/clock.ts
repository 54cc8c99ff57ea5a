import { inspect } from 'node:util'
import { RuleFailedError, RuleSetupError } from '../base/errors.js'
import { isTimeZone } from '../base/time-zone.js'
import type { Unchecked } from '../rules/define-rule.js'

export interface ClockOptions {
  /** What `past`, `future`, `$now` and `ctx.now()` take as now. */
  clock?: () => Date | number
  /**
   * Sets "today", and the zone of a date-time that has none: an IANA name, or a function that gives
   * one for the request or a call's `context`. Default UTC.
   */
  timeZone?: string | ((context: Unchecked) => string | null | undefined)
}

/** The time, and the zone, that rules go by. */
export class Clock {
  constructor(private readonly options: ClockOptions) {
    const { timeZone = 'UTC' } = options
    if (typeof timeZone !== 'function' && !isTimeZone(timeZone)) {
      throw new RuleSetupError(
        `The option "timeZone" must be an IANA name such as "Europe/Rome", or a function that gives one, got ${inspect(timeZone)}`
      )
    }
  }

  now(): Date {
    const { clock = Date.now } = this.options
    const now = new Date(clock())
    if (Number.isNaN(now.getTime())) {
      throw new TypeError('The option "clock" must give a Date or milliseconds')
    }
    return now
  }

  timeZoneFor(context: unknown): string {
    const { timeZone = 'UTC' } = this.options
    if (typeof timeZone === 'string') {
      return timeZone
    }
    try {
      const name = timeZone(context) ?? 'UTC'
      if (!isTimeZone(name)) {
        throw new TypeError(`Expected an IANA name, got ${inspect(name)}`)
      }
      return name
    } catch (error) {
      throw new RuleFailedError('the option "timeZone" gave no time zone', error)
    }
  }
}
