// The codecs for dates and date-times. A moment is either of them, parsed.
import { parseMoment, toEpochMs, type Moment } from '../../base/moment.js'
import { dayIn } from '../../base/time-zone.js'
import type { Codec } from './codec.js'
import type { Column, Encoded, Zone } from './column.js'
import { anyCodec } from './text.js'

const MIDNIGHT = '00:00:00'

/** The date, the separator, the time, the fraction's digits and the zone. */
const WITH_FRACTION = /^(.{10})(.)(.{8})\.(\d+)(.*)$/s

/** The value of `$now`. */
export class Now {
  readonly #today: string

  constructor(
    private readonly instant: Date,
    timeZone: string
  ) {
    this.#today = dayIn(instant, timeZone)
  }

  valueFor(column: Column): Date | string {
    return holdsDays(column) ? this.#today : this.instant
  }
}

function holdsDays({ kind, type }: Column): boolean {
  return kind === 'date' || (kind === 'loose date' && /^date$/i.test(type))
}

/** The column as one of dates or date-times, if it can be that. */
export function asMomentColumn(column: Column): Column | undefined {
  if (column.mayHoldMoments) {
    return { name: column.name, kind: 'loose date', type: column.type }
  }
  return ['date', 'datetime', 'instant', 'loose date'].includes(column.kind) ? column : undefined
}

/**
 * A stored value in a form that can be compared with those that were `sent`. A DATETIME holds the
 * clock time of the driver's zone. Say that is +02:00 and it holds 12:00. If a sent value has an
 * offset, this gives 10:00Z. If none has, they are clock times too, and it stays 12:00.
 */
export function besideSent(stored: unknown, column: Column, sent: readonly unknown[]): unknown {
  if (column.kind === 'loose date' && typeof stored === 'number') {
    return new Date(stored).toJSON()?.slice(0, holdsDays(column) ? 10 : undefined) ?? stored
  }
  const moment = column.kind === 'datetime' ? parseMoment(stored) : undefined
  if (moment === undefined || !sent.some((value) => parseMoment(value)?.offset !== undefined)) {
    return stored
  }
  const { zone = 'local' } = column
  const instant = new Date(
    zone === 'local' ? `${moment.date}T${moment.time}` : toEpochMs({ ...moment, offset: zone })
  )
  return `${instant.toJSON().slice(0, 19)}${moment.fraction}Z`
}

/** The moment on the clocks of a zone. Undefined outside the years 1 to 9999. */
function inZone(moment: Moment, zone: Zone): Moment | undefined {
  if (zone === moment.offset) {
    return moment
  }
  const at = new Date(toEpochMs(moment) + (zone === 'local' ? 0 : zone * 60_000))
  // As the drivers do it. An offset in minutes would lose the seconds that old local times have.
  const [year = 0, ...rest] =
    zone === 'local'
      ? [
          at.getFullYear(),
          at.getMonth() + 1,
          at.getDate(),
          at.getHours(),
          at.getMinutes(),
          at.getSeconds()
        ]
      : [
          at.getUTCFullYear(),
          at.getUTCMonth() + 1,
          at.getUTCDate(),
          at.getUTCHours(),
          at.getUTCMinutes(),
          at.getUTCSeconds()
        ]
  if (year < 1 || year > 9999) {
    return undefined
  }
  const [month, day, hours, minutes, seconds] = rest.map((part) => String(part).padStart(2, '0'))
  return {
    date: `${String(year).padStart(4, '0')}-${month}-${day}`,
    time: `${hours}:${minutes}:${seconds}`,
    fraction: moment.fraction
  }
}

function isMidnight({ time = MIDNIGHT, fraction }: Moment): boolean {
  return time === MIDNIGHT && Number('0' + fraction) === 0
}

function infinityOf(value: unknown, { takesInfinity }: Column): Encoded {
  const text =
    typeof value === 'string' || typeof value === 'number' ? String(value).toLowerCase() : ''
  return takesInfinity && (text === 'infinity' || text === '-infinity') ? text : null
}

/**
 * A date-time as a column with fewer digits would store it. It stays a Date, or a string of the
 * same form and zone. With a precision of 0, '2030-01-01 10:00:00.6' becomes
 * '2030-01-01 10:00:01.0' where the column rounds, and '2030-01-01 10:00:00.0' where it cuts.
 */
export function roundMoment(value: unknown, { precision, rounds }: Column): unknown {
  if (precision === undefined || !(value instanceof Date || typeof value === 'string')) {
    return value
  }
  const parts = WITH_FRACTION.exec(value instanceof Date ? value.toJSON() : value)
  if (parts === null) {
    return value
  }
  const [, date, separator = '', time, digits = '', zone] = parts
  const losesDigits = /[1-9]/.test(digits.slice(precision))
  if (!losesDigits || parseMoment(value) === undefined) {
    return value
  }

  const roundsUp = rounds && digits.charAt(precision) >= '5'
  const units = Number('0' + digits.slice(0, precision)) + (roundsUp ? 1 : 0)
  const reachesNextSecond = units === 10 ** precision
  const kept = reachesNextSecond || precision === 0 ? '' : String(units).padStart(precision, '0')
  const epochMs = toEpochMs(parseMoment(`${date}T${time}`)!) + (reachesNextSecond ? 1000 : 0)
  const clock = new Date(epochMs).toJSON().replace(/\.000Z$/, '')
  const text = `${clock.replace('T', separator)}.${kept.padEnd(digits.length, '0')}${zone}`
  return value instanceof Date ? new Date(text) : text
}

function encodeDateTime(value: unknown, column: Column): Encoded {
  const given = parseMoment(value)
  if (given === undefined) {
    return infinityOf(value, column)
  }
  const isInstant = column.kind === 'instant' && given.offset !== undefined
  const moment =
    given.offset === undefined ? given : inZone(given, isInstant ? 0 : (column.zone ?? 'local'))
  return moment === undefined
    ? null
    : `${moment.date} ${moment.time ?? MIDNIGHT}${moment.fraction.slice(0, 7)}${isInstant ? '+00' : ''}`
}

/**
 * A driver writes a Date as its day in the driver's zone. A text names a day only if its time is
 * midnight, as written or in that zone.
 */
function encodeDay(value: unknown, column: Column, dropsTime: boolean): Encoded {
  const given = parseMoment(value)
  if (given === undefined) {
    return infinityOf(value, column)
  }
  const isDate = value instanceof Date
  if (!isDate && isMidnight(given)) {
    return given.date
  }
  const moment = given.offset === undefined ? undefined : inZone(given, column.zone ?? 'local')
  return moment !== undefined && (isMidnight(moment) || (isDate && dropsTime)) ? moment.date : null
}

export const dateCodec: Codec = {
  jsonType: 'string',
  compares: 'order',
  encode: (value, column) => encodeDay(value, column, column.ignoresTimeOfDay === true),
  encodeAsStored: (value, column) => encodeDay(value, column, true),
  encodeCompared: (value, column) =>
    encodeDay(value, column, true) ?? parseMoment(value)?.date ?? null
}

export const dateTimeCodec: Codec = {
  jsonType: 'string',
  compares: 'order',
  encode: encodeDateTime,
  encodeAsStored: (value, column) => encodeDateTime(roundMoment(value, column), column),

  decode(stored) {
    const moment = parseMoment(stored)
    if (moment === undefined) {
      return stored
    }
    if (moment.offset === undefined) {
      return `${moment.date}T${moment.time}${moment.fraction.replace(/\.?0+$/, '')}`
    }
    const utc = inZone(moment, 0)
    return utc === undefined ? stored : `${utc.date}T${utc.time}${utc.fraction}Z`
  }
}

export const looseDateCodec: Codec = {
  ...anyCodec,

  encodeCompared(value, column) {
    const moment = parseMoment(typeof value === 'number' ? new Date(value) : value)
    if (moment === undefined) {
      return null
    }
    return toEpochMs(holdsDays(column) ? { date: moment.date, fraction: '' } : moment)
  }
}
