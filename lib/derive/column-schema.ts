import type { Column, ColumnKind } from '../database/columns/column.js'
import { anyOfPatterns, HIGHEST_COUNT, spelledBytes } from './byte-patterns.js'
import { combine, escapePattern, type Keywords } from './keywords.js'
import { isRareLongForm, longNumberPattern, rareLongForm } from './long-numbers.js'

const LARGEST_SINGLE = 3.4028235e38
const UUID_TEXT_LENGTH = 36

/**
 * No leap second, which a database would store as the next, and no offset without its colon, which
 * `Date` may not read.
 */
const DATE_TIME = {
  type: 'string',
  format: 'iso-date-time',
  pattern: '^(?!.{17}60|.{19,}[+-]\\d+$)'
}

/** PostgreSQL prints an instant with a space and an offset such as +02, and takes that back. */
const INSTANT = { ...DATE_TIME, pattern: '^(?!.{17}60|.{19,}[+-]\\d{4}$|.{10}[Tt].*[+-]\\d\\d$)' }

const STRING = { type: 'string' }

const KEYWORDS_BY_KIND: Record<ColumnKind, (column: Column) => Keywords> = {
  integer: integerKeywords,
  // MariaDB and SQLite keep a boolean in an integer, and take any other there too.
  boolean: (column) =>
    column.range!.greatest === 1n ? { type: 'boolean' } : integerKeywords(column),
  decimal: numberKeywords,
  float: numberKeywords,
  text: textKeywords,
  opaque: textKeywords,
  uuid: () => ({ type: 'string', format: 'uuid' }),
  binary: binaryKeywords,
  date: () => ({ type: 'string', format: 'date' }),
  datetime: () => DATE_TIME,
  instant: () => INSTANT,
  'loose date': () => STRING,
  any: () => ({ not: { type: 'object' } }),
  json: () => ({}),
  array: ({ element }) => ({ type: 'array', items: columnSchema(element!, true, []) }),
  other: ({ takesGeoJson, takesBytes }) => (takesGeoJson || takesBytes ? {} : STRING)
}

/**
 * The schema for the values of a column. `checks` are the keywords for what its CHECKs say of them.
 */
export function columnSchema(
  column: Column,
  isNullable: boolean,
  checks: readonly Keywords[]
): Keywords {
  const { scale, integerDigits } = column
  const value = combine(KEYWORDS_BY_KIND[column.kind](column), ...checks)
  const [first, second] = formsOf(column, value)
  const own =
    second === undefined ? withNull(first!, isNullable) : either(first!, second, isNullable)
  const digits =
    scale === undefined
      ? undefined
      : { integer: Math.max(integerDigits!, 0), fraction: Math.max(scale, 0) }
  return { ...own, ...(digits && { digits }), ...(!isNullable && { notNull: true }) }
}

/** Ajv tries to coerce a value for each branch in turn. In this order none loses anything. */
function either(first: Keywords, second: Keywords, isNullable: boolean): Keywords {
  if (isRareLongForm(first)) {
    return { anyOf: [first, withNull(second, isNullable)] }
  }
  return { anyOf: [withNull(first, isNullable), second] }
}

/** The one or two JSON types in which the column's values come. */
function formsOf(column: Column, value: Keywords): Keywords[] {
  if (column.kind === 'boolean') {
    const flags = (value.enum as unknown[] | undefined)?.every(
      (member) => member === 0 || member === 1
    )
      ? (value.enum as number[]).map(Boolean)
      : undefined
    if (flags !== undefined) {
      return [
        {
          type: 'boolean',
          ...(flags.length < 2 && {
            ...(value.errorMessage !== undefined && { errorMessage: value.errorMessage }),
            enum: flags
          })
        }
      ]
    }
    return value.type === 'boolean' ? [value] : [{ type: 'boolean' }, value]
  }
  const pattern = longNumberPattern(column, value)
  if (pattern === undefined) {
    return [value]
  }
  const isRare = column.isLoose && !/big|int8/i.test(column.type)
  return [isRare ? rareLongForm(pattern) : { type: 'string', pattern }, value]
}

function withNull(schema: Keywords, isNullable: boolean): Keywords {
  if (!isNullable) {
    return schema
  }
  const { type, enum: members, allOf } = schema
  return {
    ...schema,
    ...(type !== undefined && { type: [type, 'null'] }),
    ...(Array.isArray(members) && { enum: [...members, null] }),
    ...(Array.isArray(allOf) && { allOf: allOf.map((part) => withNull(part, true)) })
  }
}

function integerKeywords({ range, takesZero }: Column): Keywords {
  const minimum = Math.max(range!.leastNumber, Number.MIN_SAFE_INTEGER)
  const maximum = Math.min(range!.greatestNumber, Number.MAX_SAFE_INTEGER)
  return takesZero
    ? { type: 'integer', maximum, if: { const: 0 }, else: { minimum } }
    : { type: 'integer', minimum, maximum }
}

function numberKeywords({ unsigned, scale, singlePrecision }: Column): Keywords {
  const largest = singlePrecision && scale === undefined ? LARGEST_SINGLE : undefined
  return { type: 'number', minimum: unsigned ? 0 : largest && -largest, maximum: largest }
}

/** Bytes are sent as text, or as hex or a uuid, which take more characters than they have bytes. */
function binaryKeywords({ length, fixedLength }: Column): Keywords {
  if (length === undefined) {
    return STRING
  }
  const asHex = '\\x'.length + length * 2
  if (fixedLength) {
    return { ...STRING, maxLength: length === 16 ? UUID_TEXT_LENGTH : asHex }
  }
  return {
    ...STRING,
    maxLength: length > HIGHEST_COUNT ? asHex : undefined,
    if: { pattern: anyOfPatterns(spelledBytes({ least: 1, most: length })) },
    else: { maxLength: length }
  }
}

function textKeywords({ members, type, length, characters, pattern }: Column): Keywords {
  if (members === undefined) {
    return {
      type: 'string',
      maxLength: length,
      pattern: pattern?.source ?? (characters && `^[${characters}]*$`)
    }
  }
  if (type !== 'set') {
    return {
      type: 'string',
      ...(members.length > 0 ? { enum: [...new Set(members)] } : { not: { minLength: 0 } })
    }
  }
  const member = `(?:${members.map(escapePattern).join('|')})`
  return { type: 'string', pattern: `^(?:${member}(?:,${member})*)?$` }
}

/** The column as its declared type reads, where the database does not hold it to that. */
export function asDeclared(column: Column): Column {
  const [, first, second = '0'] = /\(\s*(\d+)\s*(?:,\s*(\d+)\s*)?\)/.exec(column.type) ?? []
  if (column.kind === 'loose date') {
    return { ...column, kind: /^date$/i.test(column.type) ? 'date' : 'datetime' }
  }
  if (first === undefined) {
    return column
  }
  if (column.kind === 'text') {
    return { ...column, length: column.length ?? Number(first) }
  }
  return column.kind === 'decimal' && column.isLoose
    ? { ...column, scale: Number(second), integerDigits: Number(first) - Number(second) }
    : column
}
