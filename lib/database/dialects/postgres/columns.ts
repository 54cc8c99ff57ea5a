// Describes each of PostgreSQL's types as a `Column`, when the catalog is read.
import { rangeOfBits, type Column, type Zone } from '../../columns/column.js'

/** A type from `pg_type`, with any domain around it taken off. */
export interface TypeRow {
  typeName: string
  category: string
  /** The name to cast to, without and with its modifier. */
  type: string
  declaredType: string
  /** The length, precision or scale, packed as the type has it, or -1. */
  modifier: number
  collation: string | undefined
  /** Whether the collation takes only the same bytes for equal. */
  isDeterministic: boolean
}

export interface DatabaseFacts {
  zone: Zone
  isUtf8: boolean
}

/** The letters of `pg_type.typcategory`. */
const CATEGORY = { array: 'A', dateTime: 'D', enum: 'E', networkAddress: 'I', timespan: 'T' }

const INTEGER_BITS = new Map([
  ['int2', 16],
  ['int4', 32],
  ['int8', 64]
])
const MAX_NAME_LENGTH = 63

/** The size of the header that a modifier counts in. */
const HEADER = 4

type Traits = Omit<Column, 'name'>

export function postgresColumn(name: string, row: TypeRow, facts: DatabaseFacts): Column {
  const traits =
    numberTraits(row) ??
    stringTraits(row, facts) ??
    momentTraits(row, facts) ??
    otherTraits(row, facts)
  return { name, declaredType: row.declaredType, ...traits }
}

function numberTraits({ typeName, type, modifier }: TypeRow): Traits | undefined {
  const bits = INTEGER_BITS.get(typeName)
  if (bits !== undefined) {
    return { kind: 'integer', type: 'bigint', range: rangeOfBits(bits, true) }
  }
  const size = sizeOf(modifier)
  switch (typeName) {
    case 'bool':
      return { kind: 'boolean', type, range: rangeOfBits(1, false) }
    case 'numeric':
      return { kind: 'decimal', type, ...(size !== undefined && digitsOf(size)) }
    case 'float4':
    case 'float8':
      return { kind: 'float', type, singlePrecision: typeName === 'float4' }
    default:
      return undefined
  }
}

function stringTraits(row: TypeRow, facts: DatabaseFacts): Traits | undefined {
  const { typeName, type } = row
  const text = textFacts(row, facts)
  const length = sizeOf(row.modifier)
  switch (typeName) {
    case 'text':
    case 'varchar':
      return { ...text, kind: 'text', type: 'text', length }
    case 'bpchar':
      return {
        ...text,
        kind: 'text',
        type: 'bpchar',
        length,
        ignoresTrailingSpaces: true,
        fixedLength: true
      }
    case 'citext':
      return { ...text, kind: 'text', type, caseless: true }
    case 'name':
      return { ...text, kind: 'other', type, bytes: MAX_NAME_LENGTH }
    case 'uuid':
      return { kind: 'uuid', type }
    case 'bytea':
      return { kind: 'binary', type, minHexBytes: 0, unordered: true }
    case 'json':
    case 'jsonb':
      return { ...text, kind: 'json', type }
    default:
      return undefined
  }
}

function momentTraits(
  { typeName, type, modifier }: TypeRow,
  { zone }: DatabaseFacts
): Traits | undefined {
  const moment = { type, zone, takesInfinity: true }
  switch (typeName) {
    case 'date':
      return { ...moment, kind: 'date', ignoresTimeOfDay: true }
    case 'timestamp':
      return { ...moment, ...secondsFacts(modifier), kind: 'datetime' }
    case 'timestamptz':
      return { ...moment, ...secondsFacts(modifier), kind: 'instant' }
    default:
      return undefined
  }
}

/** Any other type is sent as text, and only the server can tell whether that text is a value. */
function otherTraits(row: TypeRow, facts: DatabaseFacts): Traits {
  const { typeName, category, type, modifier } = row
  const tried = { ...textFacts(row, facts), needsTrial: true }
  if (category === CATEGORY.enum) {
    return { ...tried, kind: 'opaque', type: `enum ${type}`, unordered: true }
  }
  // What is left of these two is time, timetz and interval.
  if (category === CATEGORY.dateTime || category === CATEGORY.timespan) {
    return { ...tried, ...secondsFacts(modifier), kind: 'opaque', type, mayRefuse: true }
  }
  if (category === CATEGORY.networkAddress || typeName.startsWith('macaddr')) {
    return { ...tried, kind: 'opaque', type, mayRefuse: true, unordered: true }
  }
  return {
    ...tried,
    kind: category === CATEGORY.array ? 'array' : 'other',
    type,
    takesBytes: typeName === 'geometry' || typeName === 'geography'
  }
}

/** What holds for every type that is sent as text. */
function textFacts(
  { collation, isDeterministic }: TypeRow,
  { isUtf8 }: DatabaseFacts
): Partial<Traits> {
  return {
    refusesNul: true,
    characters: '^\\u0000',
    collation,
    hasLanguageEqualities: !isDeterministic,
    mayRefuse: !isUtf8,
    needsTrial: !isUtf8,
    bytesPerCharacter: isUtf8 ? 'utf8' : undefined
  }
}

function secondsFacts(modifier: number): Partial<Traits> {
  return { precision: modifier === -1 ? 6 : modifier, rounds: true }
}

/** `varchar(40)` has the modifier 44, and a bare `varchar` has -1. */
function sizeOf(modifier: number): number | undefined {
  return modifier === -1 ? undefined : modifier - HEADER
}

/** The precision is in the upper half, and the scale in the lowest 11 bits, with a sign. */
function digitsOf(packed: number): { scale: number; integerDigits: number } {
  const scale = ((packed & 0x7ff) ^ 0x400) - 0x400
  return { scale, integerDigits: (packed >> 16) - scale }
}
