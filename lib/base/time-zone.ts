import { LRUCache } from 'lru-cache'
import { toEpochMs, type Moment } from './moment.js'

const DAY_MS = 86_400_000

/**
 * A formatter is slow to make. The names may come from clients, in any letter case, so there is a
 * bound.
 */
const formats = new LRUCache<string, Intl.DateTimeFormat>({ max: 1000 })

function formatFor(timeZone: string): Intl.DateTimeFormat {
  let format = formats.get(timeZone)
  if (format === undefined) {
    formats.set(
      timeZone,
      (format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' }))
    )
  }
  return format
}

export function isTimeZone(name: unknown): name is string {
  try {
    return name === 'UTC' || (typeof name === 'string' && Boolean(formatFor(name)))
  } catch {
    return false
  }
}

/** How far the zone's clocks are ahead of UTC at that instant. */
function offsetMsAt(epochMs: number, timeZone: string): number {
  if (timeZone === 'UTC') {
    return 0
  }
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /GMT(?:([+−-])(\d+):(\d+)(?::(\d+))?)?/.exec(formatFor(timeZone).format(epochMs))!
  return (
    (sign === '+' ? 1000 : -1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds))
  )
}

/** The day on the zone's calendars, as `YYYY-MM-DD`. */
export function dayIn(instant: Date, timeZone: string): string {
  return new Date(instant.getTime() + offsetMsAt(instant.getTime(), timeZone)).toJSON().slice(0, 10)
}

/**
 * Milliseconds since 1970, reading a moment that has no zone on the clocks of this one. As in
 * `Date`, a time that the clocks show twice is the earlier one, and a time that they skip is read
 * with the offset from before the change.
 */
export function instantOf(moment: Moment, timeZone: string): number {
  const clock = toEpochMs(moment)
  if (moment.offset !== undefined) {
    return clock
  }
  const [before, after] = [
    offsetMsAt(clock - DAY_MS, timeZone),
    offsetMsAt(clock + DAY_MS, timeZone)
  ]
  const shows = (offset: number): boolean => offsetMsAt(clock - offset, timeZone) === offset
  return clock - (before === after || shows(before) || !shows(after) ? before : after)
}
