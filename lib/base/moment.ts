/** An ISO 8601 date or date-time, taken apart. */
export interface Moment {
  /** `YYYY-MM-DD` */
  date: string
  /** `hh:mm:ss`, absent for a plain date. */
  time?: string
  /** The seconds' fraction with its point, or an empty string. */
  fraction: string
  /** Minutes east of UTC, absent where no zone was given. */
  offset?: number
}

const ISO =
  /^(\d{4}-\d\d-\d\d)(?:[T ]([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d|60)(\.\d+)?)?(Z|[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?)?)?$/i

const DAYS_IN_MONTH = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]

export function parseMoment(value: unknown): Moment | undefined {
  const text = value instanceof Date ? value.toJSON() : value
  const match = typeof text === 'string' ? ISO.exec(text) : null
  if (match === null) {
    return undefined
  }
  const [, date = '', hour, minute, second = '00', fraction = '', zone] = match
  if (!isRealDay(date)) {
    return undefined
  }
  if (hour === undefined) {
    return { date, fraction }
  }
  const time = `${hour}:${minute}:${second === '60' ? '59' : second}`
  return { date, time, fraction, offset: zone === undefined ? undefined : offsetOf(zone) }
}

function isRealDay(date: string): boolean {
  const [year, month, day] = [
    Number(date.slice(0, 4)),
    Number(date.slice(5, 7)),
    Number(date.slice(8))
  ]
  const isLeapYear = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0)
  return (
    year > 0 && day > 0 && day <= (month === 2 && isLeapYear ? 29 : (DAYS_IN_MONTH[month - 1] ?? 0))
  )
}

/** `Z` or `+02:00`, as minutes east of UTC. */
export function offsetOf(zone: string): number {
  if (zone.length === 1) {
    return 0
  }
  const minutes = Number(zone.slice(1, 3)) * 60 + (zone.length > 3 ? Number(zone.slice(-2)) : 0)
  return zone.startsWith('-') ? -minutes : minutes
}

/** Milliseconds since 1970. A moment with no zone is read as UTC. */
export function toEpochMs({ date, time = '00:00:00', fraction, offset = 0 }: Moment): number {
  return Date.parse(`${date}T${time}${fraction.slice(0, 4)}Z`) - offset * 60_000
}
