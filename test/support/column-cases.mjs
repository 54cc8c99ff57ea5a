// Column types, each with values that it should store, and with how to tell that what was read back
// is what was sent.
import { isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'

const plainDecimal = (value) =>
  String(value)
    .replace(/^(-?)0+(?=\d)/, '$1')
    .replace(/(\.\d*?)0+$/, '$1')
    .replace(/\.$/, '')
    .replace(/^-0$/, '0')
const sameNumber = (sent, read) => {
  const given = sent instanceof Date || typeof sent === 'boolean' ? Number(sent) : sent
  return (
    Number(given) === Number(read) &&
    (/e/i.test(`${given}${read}`) || plainDecimal(given) === plainDecimal(read))
  )
}
const asText = (sent) => (sent instanceof Date ? sent.toJSON() : String(sent))
const sameText = (sent, read) => asText(sent) === read
const sameUnpadded = (sent, read) => asText(sent).replace(/ +$/, '') === read.replace(/ +$/, '')

function asNumber(read) {
  if (Buffer.isBuffer(read)) {
    return BigInt(`0x${read.toString('hex')}`)
  }
  return typeof read === 'boolean' ? Number(read) : read
}

/** A text is stored as the bytes that it spells, or as its own. */
function sameBytes(sent, read) {
  if (typeof read === 'string') {
    return read === String(sent)
  }
  const readings = Buffer.isBuffer(sent)
    ? [sent]
    : [Buffer.from(String(sent)), Buffer.from(String(sent).replace(/^\\x|-/g, ''), 'hex')]
  return readings.some((bytes) => bytes.equals(read))
}

function sameDocument(sent, read) {
  const document = JSON.parse(JSON.stringify(sent))
  return (
    isDeepStrictEqual(document, read) ||
    (typeof sent === 'string' && /^\s*[[{]/.test(sent) && isDeepStrictEqual(JSON.parse(sent), read))
  )
}

/**
 * Only a moment with a zone names an instant. The others must keep their reading of the clock,
 * which Date takes as local too.
 */
const sameMoment = (withinMs) => (sent, read) => {
  const local = typeof sent === 'string' && sent.length === 10 ? `${sent}T00:00` : sent
  return Math.abs(new Date(local) - read) <= withinMs
}

const sameDay = (sent, read) => {
  const days = [new Date(sent), new Date(`${String(sent).slice(0, 10)}T00:00`)].map((day) =>
    day.toDateString()
  )
  return days.includes(read.toDateString())
}

const instant = fc.date({
  min: new Date('1971-01-01'),
  max: new Date('2037-12-31'),
  noInvalidDate: true
})
const withOffset = (date, hours) =>
  `${new Date(date.getTime() + hours * 3_600_000).toJSON().slice(0, -1)}${hours < 0 ? '-' : '+'}${String(Math.abs(hours)).padStart(2, '0')}:00`
const moment = fc.oneof(
  instant,
  instant.map((date) => date.toJSON()),
  fc.tuple(instant, fc.integer({ min: -12, max: 14 })).map((pair) => withOffset(...pair))
)
const day = instant.map((date) => date.toJSON().slice(0, 10))
const text = (maxLength, unit = 'grapheme-composite') =>
  fc.string({ unit, maxLength }).filter((value) => !value.includes('\0'))
const integer = (min, max) =>
  fc
    .bigInt({ min, max })
    .map((value) => (value > -(2n ** 53n) && value < 2n ** 53n ? Number(value) : String(value)))
const decimal = (digits, scale) =>
  fc
    .tuple(fc.bigInt({ min: 0n, max: 10n ** BigInt(digits) - 1n }), fc.nat(10 ** scale - 1))
    .map(([whole, part]) => `${whole}.${String(part).padStart(scale, '0')}`)
const double = fc
  .double({ noNaN: true, min: -1e300, max: 1e300 })
  .filter((value) => value === 0 || Math.abs(value) > 1e-300)
const bytes = (minLength, maxLength) =>
  fc.uint8Array({ minLength, maxLength }).map((array) => Buffer.from(array))
const uuidBytes = fc.oneof(
  bytes(16, 16),
  bytes(16, 16).map((buffer) => buffer.toString('hex')),
  fc.uuid()
)
const document = fc.oneof(
  fc.constantFrom([], [{ a: 1 }], {}, 'text', false),
  fc.jsonValue({ maxDepth: 3 }).filter((value) => value !== null)
)
const INT64 = integer(-(2n ** 63n), 2n ** 63n - 1n)
const flag = [
  'boolean',
  fc.boolean(),
  (sent, read) => sameNumber({ true: 1, false: 0 }[sent] ?? sent, asNumber(read))
]
const near = (sent, read) => Math.abs(Number(sent) - read) <= Math.abs(read) * 1e-5
const samePoint = ({ coordinates }, read) =>
  isDeepStrictEqual(coordinates, read.coordinates ?? [read.x, read.y])
const anyway = () => true

/**
 * The type, its values, the comparison, and whether rules cannot compare it. A `raw` one takes a
 * Buffer as it is.
 */
export const COLUMN_CASES = {
  sqlite: [
    ['integer', INT64, sameNumber],
    ['decimal(10,2)', decimal(8, 2), sameNumber],
    ['real', double, (sent, read) => Number(sent) === read],
    flag,
    ['text', text(9), sameText],
    ['blob', bytes(0, 9), sameBytes],
    ['binary(16)', uuidBytes, sameBytes],
    [
      'datetime',
      moment,
      (sent, read) =>
        sent instanceof Date || typeof sent === 'boolean'
          ? Number(sent) === read
          : String(sent) === String(read)
    ],
    ['json', document, sameDocument, true]
  ],
  mariadb: [
    ['tinyint', integer(-128n, 127n), sameNumber],
    ['int unsigned', integer(0n, 2n ** 32n - 1n), sameNumber],
    ['bigint', INT64, sameNumber],
    ['bigint unsigned', integer(0n, 2n ** 64n - 1n), sameNumber],
    ['bit(64)', integer(0n, 2n ** 64n - 1n), (sent, read) => sameNumber(sent, asNumber(read))],
    ['year', integer(1901n, 2155n), sameNumber],
    ['decimal(30,6) unsigned', decimal(24, 6), sameNumber],
    ['float(8,2)', decimal(3, 2), near],
    ['float', fc.integer({ min: -999, max: 999 }).map((value) => value / 8), near],
    ['double', double, (sent, read) => Number(sent) === read],
    flag,
    ['varchar(5)', text(5), sameText],
    ['char(5)', text(5), sameUnpadded],
    ['varchar(5) character set latin1', text(5, fc.constantFrom('a', 'é', '€')), sameText],
    ['varchar(5) character set utf8mb3', text(5, fc.constantFrom('a', '漢')), sameText],
    ['tinytext', text(60), sameText],
    [
      "enum('new','it''s')",
      fc.constantFrom('new', "it's", 'NEW'),
      (sent, read) => String(sent).toLowerCase() === read
    ],
    [
      "set('a','b')",
      fc.constantFrom('', 'a', 'b,a'),
      (sent, read) => String(sent).toLowerCase().split(',').sort().join() === [read].flat().join()
    ],
    ['binary(16)', uuidBytes, sameBytes],
    ['varbinary(9)', bytes(0, 9), sameBytes],
    ['date', day, sameDay],
    ['datetime', moment, sameMoment(1000)],
    ['datetime(3)', moment, sameMoment(1)],
    ['timestamp(2) null', moment, sameMoment(10)],
    [
      'time',
      fc.constantFrom('10:00:00', '-838:59:59'),
      (sent, read) => read.startsWith(sent.slice(0, 5))
    ],
    [
      'uuid',
      fc.uuid({ version: 4 }),
      (sent, read) => sent.replaceAll('-', '').toLowerCase() === read.replaceAll('-', '')
    ],
    ['inet6', fc.constantFrom('::1', '2001:db8::1'), sameText],
    ['json', document, sameDocument, true],
    [
      'point',
      fc.tuple(fc.nat(), fc.nat()).map((coordinates) => ({ type: 'Point', coordinates })),
      samePoint,
      'raw'
    ]
  ],
  postgres: [
    ['smallint', integer(-32768n, 32767n), sameNumber],
    ['bigint', INT64, sameNumber],
    ['numeric(30,6)', decimal(24, 6), sameNumber],
    ['numeric', decimal(40, 9), sameNumber],
    ['real', fc.integer({ min: -999, max: 999 }).map((value) => value / 8), near],
    ['double precision', double, (sent, read) => Number(sent) === read],
    flag,
    ['varchar(5)', text(5), sameText],
    ['char(5)', text(5), sameUnpadded],
    ['text', text(60), sameText],
    ['mood', fc.constantFrom('glad', 'sad'), sameText],
    ['code', text(3), sameText],
    ['bytea', fc.oneof(bytes(0, 9), uuidBytes), sameBytes],
    ['date', day, sameDay],
    ['timestamp(0)', moment, sameMoment(1000)],
    ['timestamp', moment, sameMoment(1)],
    [
      'timestamptz(2)',
      moment.filter((value) => value instanceof Date || value.length > 10),
      (sent, read) => !/[Z+-][\d:]*$/.test(asText(sent).slice(10)) || sameMoment(10)(sent, read)
    ],
    ['time(0)', fc.constantFrom('10:00:00', '23:59:59'), anyway],
    ['interval', fc.constantFrom('1 day', 'PT1H'), anyway],
    [
      'uuid',
      fc.uuid(),
      (sent, read) => sent.replaceAll('-', '').toLowerCase() === read.replaceAll('-', '')
    ],
    ['inet', fc.constantFrom('::1', '10.0.0.1'), sameText],
    ['json', document, sameDocument, true],
    ['jsonb', document, sameDocument, true],
    [
      'integer[]',
      fc.array(fc.option(fc.integer())),
      (sent, read) =>
        typeof sent === 'string' ||
        isDeepStrictEqual(sent.flat(6).map(Number), read.flat(6).map(Number)),
      true
    ],
    [
      'varchar(3)[]',
      fc.array(text(3, fc.constantFrom('"', '\\', ',', '{', 'é'))),
      (sent, read) =>
        typeof sent === 'string' || sent.map(asText).join() === read.map(String).join(),
      true
    ],
    ['bit(3)', fc.constant('101'), sameText, true],
    ['tsquery', fc.constant("'a' & 'b'"), anyway, true]
  ]
}

const ODD = [
  ...[
    '',
    ' ',
    'abcde ',
    'abcdef',
    '007',
    '1e5',
    '2.5',
    '-1',
    '1',
    'true',
    'nope',
    "'",
    '?',
    '\\',
    '\0',
    '\ud800',
    '🍟',
    '🍟'.repeat(70),
    '{}',
    '{"a":',
    '{1,2}',
    '900:00:00'
  ],
  ...[
    '2030-02-30',
    '0000-01-01',
    '1969-12-31T00:00:00Z',
    '9999-12-31T23:59:59.999-23:00',
    '2030-05-24T22:53:30.400',
    '2030-05-24T23:59:59.9999999Z'
  ],
  ...[
    0,
    1,
    -1,
    70,
    256,
    2.5,
    19.999,
    2 ** 31,
    2 ** 53,
    1e39,
    1e-50,
    NaN,
    Infinity,
    2n ** 64n,
    true,
    false,
    new Date(NaN),
    new Date(0),
    Buffer.from([0xff]),
    Buffer.from('a')
  ],
  ...[
    { a: 1 },
    { toSqlString: '1' },
    {
      type: 'LineString',
      coordinates: [
        [0, 0],
        [1, 1]
      ]
    },
    { a: '\0' },
    ['x', 'y'],
    [[1], [2, 3]],
    [[1], [2]],
    ['abcd'],
    JSON.parse('['.repeat(40) + ']'.repeat(40))
  ]
]

/** Values that are meant for no column in particular. */
export const oddValue = fc.oneof(
  { arbitrary: fc.constantFrom(...ODD), weight: 4 },
  fc.string({ unit: 'binary' }),
  fc.double(),
  fc.jsonValue({ maxDepth: 2, stringUnit: 'binary' })
)
