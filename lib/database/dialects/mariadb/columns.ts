// Describes each of MariaDB's types as a `Column`, when the catalog is read.
import { INT64, integerRange, rangeOfBits, type Column, type Zone } from '../../columns/column.js'

/** What `information_schema.columns` says of a column's type. */
export interface TypeRow {
  name: string
  dataType: string
  fullType: string
  length: number
  bytes: number
  precision: number
  scale: number | undefined
  secondsPrecision: number
  charset: string | undefined
  collation: string | undefined
}

/** What a column's values depend on beside its type. */
export interface SessionFacts {
  zone: Zone
  roundsSeconds: boolean
  isUtf8mb3: boolean
  /** Whether AUTO_INCREMENT stores an inserted 0 as it is. */
  keepsZero: boolean
  /** Whether a CHAR is read with the spaces that fill it. */
  fillsChars: boolean
}

const INTEGER_BITS: Record<string, number> = {
  tinyint: 8,
  smallint: 16,
  mediumint: 24,
  int: 32,
  bigint: 64
}

/**
 * Up to 838:59:59. CAST would read '10:00foo' as ten o'clock, and any later time as that last one.
 */
const TIME = /^-?(?:[0-7]?\d?\d|8[0-2]\d|83[0-8]):[0-5]\d(?::[0-5]\d(?:\.\d+)?)?$/

const GEOMETRY = /geometry|point|linestring|polygon/

/** What `json_valid` accepts. */
const JSON_LEVELS = 31

const BASIC_PLANE = '\\u0000-\\uFFFF'

/** Its latin1 is Windows-1252, with the five gaps of that filled. */
const CHARACTERS: Record<string, string> = {
  ascii: '\\u0000-\\u007F',
  latin1:
    '\\u0000-\\u007F\\u0081\\u008D\\u008F\\u0090\\u009D\\u00A0-\\u00FF€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ',
  utf8: BASIC_PLANE,
  utf8mb3: BASIC_PLANE,
  ucs2: BASIC_PLANE
}

const BYTES_PER_CHARACTER: Record<string, Column['bytesPerCharacter']> = {
  utf8: 'utf8',
  utf8mb3: 'utf8',
  utf8mb4: 'utf8',
  ucs2: 2,
  utf32: 4
}

/** The character sets with one byte for each character. */
const SINGLE_BYTE = /^(?:ascii|latin\d|cp(?:8\d\d|12\d\d)|koi8[ru]|greek|hebrew|tis620)$/

const PLAIN_COLLATION =
  /^[^_]+(_nopad)?_bin$|^[^_]+_(general|unicode|unicode_520|swedish|uca1400)(_nopad)?(_a[is])?_ci$/

type Traits = Omit<Column, 'name'>

/** `isJson` marks a column with the check that MariaDB makes of the type JSON. */
export function mariadbColumn(row: TypeRow, isJson: boolean, session: SessionFacts): Column {
  const traits: Traits = isJson
    ? {
        kind: 'json',
        type: 'json',
        declaredType: 'json',
        depth: JSON_LEVELS,
        comesAsText: true,
        connectionLacksEmoji: session.isUtf8mb3
      }
    : (numberTraits(row) ?? stringTraits(row, session) ?? otherTraits(row, session))
  return { name: row.name, declaredType: row.fullType, ...traits }
}

function numberTraits({ dataType, fullType, precision, scale }: TypeRow): Traits | undefined {
  const unsigned = fullType.includes('unsigned')
  const bits = dataType === 'bit' ? precision : INTEGER_BITS[dataType]
  if (bits !== undefined) {
    const range = rangeOfBits(bits, !unsigned && dataType !== 'bit')
    const isFlag = fullType.startsWith('tinyint(1)') || fullType === 'bit(1)'
    return {
      kind: isFlag ? 'boolean' : 'integer',
      type: range.greatest > INT64.greatest ? 'bigint unsigned' : 'bigint',
      range
    }
  }
  const digits = scale === undefined ? {} : { scale, integerDigits: precision - scale }
  switch (dataType) {
    case 'year':
      return { kind: 'integer', type: 'bigint', range: integerRange(1901n, 2155n), takesZero: true }
    case 'decimal':
      return { kind: 'decimal', type: `decimal(${precision},${scale})`, unsigned, ...digits }
    case 'float':
    case 'double':
      return {
        kind: 'float',
        type: dataType,
        singlePrecision: dataType === 'float',
        unsigned,
        ...digits
      }
    default:
      return undefined
  }
}

function stringTraits(
  { dataType, fullType, length, bytes, charset, collation }: TypeRow,
  session: SessionFacts
): Traits | undefined {
  if (/^(var)?binary$|blob$/.test(dataType)) {
    return { kind: 'binary', type: dataType, length, fixedLength: dataType === 'binary' }
  }
  const isText = /^(var)?char$|text$|^enum$|^set$/.test(dataType)
  if (!isText || charset === undefined || collation === undefined) {
    return undefined
  }
  const ignoresTrailingSpaces = !collation.includes('nopad')
  return {
    kind: 'text',
    type: dataType,
    declaredType: `${fullType} collate ${collation}`,
    length,
    bytes: charset.startsWith('utf8') ? bytes : undefined,
    charset,
    collation,
    caseless: collation.endsWith('_ci'),
    ignoresTrailingSpaces,
    trailingSpaces: ignoresTrailingSpaces ? undefined : trailingSpacesOf(dataType, session),
    hasLanguageEqualities: !PLAIN_COLLATION.test(collation),
    characters: CHARACTERS[charset],
    bytesPerCharacter: SINGLE_BYTE.test(charset) ? 1 : BYTES_PER_CHARACTER[charset],
    members: membersOf(fullType),
    needsTrial: charset !== 'utf8mb4',
    connectionLacksEmoji: session.isUtf8mb3
  }
}

/** `enum('new','it''s')` has the members `new` and `it's`. */
function membersOf(fullType: string): string[] | undefined {
  // The catalog shows "?" for an emoji, so such members are not known.
  if (fullType.includes('?')) {
    return undefined
  }
  return fullType
    .match(/'(?:[^']|'')*'/g)
    ?.map((member) => member.slice(1, -1).replace(/''|\\\\/g, (pair) => pair.charAt(0)))
}

function trailingSpacesOf(type: string, { fillsChars }: SessionFacts): Column['trailingSpaces'] {
  if (type === 'char') {
    return fillsChars ? 'padded' : 'dropped'
  }
  return type === 'enum' || type === 'set' ? 'dropped' : undefined
}

function otherTraits(
  { dataType, secondsPrecision: precision }: TypeRow,
  { zone, roundsSeconds: rounds }: SessionFacts
): Traits {
  switch (dataType) {
    case 'date':
      return { kind: 'date', type: 'date', zone }
    case 'datetime':
    case 'timestamp':
      return {
        kind: 'datetime',
        type: 'datetime(6)',
        zone,
        precision,
        rounds,
        needsTrial: dataType === 'timestamp'
      }
    case 'time':
      return {
        kind: 'opaque',
        type: 'time(6)',
        declaredType: `time(${precision})`,
        length: 20,
        pattern: TIME,
        precision
      }
    case 'uuid':
      return { kind: 'uuid', type: 'uuid', needsTrial: true }
    case 'inet4':
    case 'inet6':
      return { kind: 'opaque', type: dataType, length: 45, unordered: true, needsTrial: true }
    default:
      return {
        kind: 'other',
        type: dataType,
        takesBytes: true,
        ...(GEOMETRY.test(dataType) && { takesGeoJson: true, needsTrial: true })
      }
  }
}
