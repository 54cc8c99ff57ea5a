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

const INTEGER_BITS: Record<string, number> = { int2: 16, int4: 32, int8: 64 }
const MAX_NAME_LENGTH = 63

/** The size of the header that a modifier counts in. */
const HEADER = 4

export function postgresColumn(name: string, row: TypeRow, facts: DatabaseFacts): Column {
  return { name, declaredType: row.declaredType, ...traitsOf(row, facts) }
}

function traitsOf(
  { typeName, category, type, modifier, collation, isDeterministic }: TypeRow,
  { zone, isUtf8 }: DatabaseFacts
): Omit<Column, 'name'> {
  const size = modifier === -1 ? undefined : modifier - HEADER
  const text = {
    refusesNul: true,
    characters: '^\\u0000',
    collation,
    hasOwnAlphabet: !isDeterministic,
    mayRefuse: !isUtf8,
    needsTrial: !isUtf8,
    bytesPerCharacter: isUtf8 ? ('utf8' as const) : undefined
  }
  const moment = { type, zone, takesInfinity: true }
  const seconds = { precision: modifier === -1 ? 6 : modifier, rounds: true }
  switch (typeName) {
    case 'int2':
    case 'int4':
    case 'int8':
      return { kind: 'integer', type: 'bigint', range: rangeOfBits(INTEGER_BITS[typeName]!, true) }
    case 'bool':
      return { kind: 'boolean', type, range: rangeOfBits(1, false) }
    case 'numeric':
      return { kind: 'decimal', type, ...(size !== undefined && digitsOf(size)) }
    case 'float4':
    case 'float8':
      return { kind: 'float', type, singlePrecision: typeName === 'float4' }
    case 'text':
    case 'varchar':
      return { ...text, kind: 'text', type: 'text', length: size }
    case 'bpchar':
      return {
        ...text,
        kind: 'text',
        type: 'bpchar',
        length: size,
        padded: true,
        fixedLength: true
      }
    case 'citext':
      return { ...text, kind: 'text', type, caseless: true }
    case 'name':
      return { ...text, kind: 'other', type, bytes: MAX_NAME_LENGTH }
    case 'uuid':
      return { kind: 'uuid', type }
    case 'bytea':
      return { kind: 'binary', type, hexFrom: 0, unordered: true }
    case 'date':
      return { ...moment, kind: 'date', ignoresTimeOfDay: true }
    case 'timestamp':
      return { ...moment, ...seconds, kind: 'datetime' }
    case 'timestamptz':
      return { ...moment, ...seconds, kind: 'instant' }
    case 'json':
    case 'jsonb':
      return { ...text, kind: 'json', type }
  }

  const tried = { ...text, needsTrial: true }
  if (category === 'E') {
    return { ...tried, kind: 'opaque', type: `enum ${type}`, unordered: true }
  }
  // The rest of the categories for dates and for spans of time: time, timetz and interval.
  if (category === 'D' || category === 'T') {
    return { ...tried, ...seconds, kind: 'opaque', type, mayRefuse: true }
  }
  if (category === 'I' || typeName.startsWith('macaddr')) {
    return { ...tried, kind: 'opaque', type, mayRefuse: true, unordered: true }
  }
  return {
    ...tried,
    kind: category === 'A' ? 'array' : 'other',
    type,
    takesBytes: typeName === 'geometry' || typeName === 'geography'
  }
}

/** The precision is in the upper half, and the scale in the lowest 11 bits, with a sign. */
function digitsOf(packed: number): { scale: number; integerDigits: number } {
  const scale = ((packed & 0x7ff) ^ 0x400) - 0x400
  return { scale, integerDigits: (packed >> 16) - scale }
}
