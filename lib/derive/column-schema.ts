// Turns a column's type into the schema for its values.
//
//   price numeric(8, 2)   { type: ['number', 'null'], digits: { integer: 6, fraction: 2 } }
//   day date NOT NULL     { type: 'string', format: 'date', notNull: true }
import type { Column, ColumnKind } from '../database/columns/column.js'
import { anyOfPatterns, HIGHEST_COUNT, hexBytes } from './byte-patterns.js'
import { combine, escapePattern, type Keywords } from './keywords.js'
import { isRareLongForm, longNumberPattern, rareLongForm } from './long-numbers.js'

/** A schema for each of the one or two JSON types in which a column's values come. */
type Forms = [first: Keywords, second?: Keywords]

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
  const value = combine(KEYWORDS_BY_KIND[column.kind](column), ...checks)
  const [first, second] = column.kind === 'boolean' ? booleanForms(value) : formsOf(column, value)
  const own = second === undefined ? withNull(first, isNullable) : either(first, second, isNullable)
  return { ...own, ...digitsRule(column), ...(!isNullable && { notNull: true }) }
}

/** `numeric(8, 2)` becomes `{ digits: { integer: 6, fraction: 2 } }`. */
function digitsRule({ scale, integerDigits }: Column): Keywords {
  if (scale === undefined) {
    return {}
  }
  return { digits: { integer: Math.max(integerDigits!, 0), fraction: Math.max(scale, 0) } }
}

/** Ajv coerces a value for each branch, from first to last. In this order none loses anything. */
function either(first: Keywords, second: Keywords, isNullable: boolean): Keywords {
  if (isRareLongForm(first)) {
    return { anyOf: [first, withNull(second, isNullable)] }
  }
  return { anyOf: [withNull(first, isNullable), second] }
}

/**
 *     PostgreSQL's boolean                     { type: 'boolean' }
 *     the same with CHECK (flag)               { type: 'boolean', enum: [true] }
 *     MariaDB's boolean                        { type: 'boolean' }, or an integer from -128 to 127
 *     the same with CHECK (flag IN (0, 1))     { type: 'boolean' }
 */
function booleanForms(value: Keywords): Forms {
  const listed = value.enum as unknown[] | undefined
  const listsOnlyBooleans = listed?.every((member) => member === 0 || member === 1)
  if (listed === undefined || !listsOnlyBooleans) {
    return value.type === 'boolean' ? [value] : [{ type: 'boolean' }, value]
  }
  if (listed.length >= 2) {
    return [{ type: 'boolean' }]
  }
  const { errorMessage } = value
  return [
    {
      type: 'boolean',
      ...(errorMessage !== undefined && { errorMessage }),
      enum: listed.map(Boolean)
    }
  ]
}

/** `bigint` comes as `{ type: 'string', pattern }` or as an integer. Most types have one form. */
function formsOf(column: Column, value: Keywords): Forms {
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

/**
 *     tinyint unsigned
 *       { type: 'integer', minimum: 0, maximum: 255 }
 *     year
 *       { type: 'integer', maximum: 2155, if: { const: 0 }, else: { minimum: 1901 } }
 */
function integerKeywords({ range, takesZero }: Column): Keywords {
  const minimum = Math.max(range!.leastNumber, Number.MIN_SAFE_INTEGER)
  const maximum = Math.min(range!.greatestNumber, Number.MAX_SAFE_INTEGER)
  return takesZero
    ? { type: 'integer', maximum, if: { const: 0 }, else: { minimum } }
    : { type: 'integer', minimum, maximum }
}

/** `real` becomes `{ type: 'number', minimum: -3.4028235e38, maximum: 3.4028235e38 }`. */
function numberKeywords({ unsigned, scale, singlePrecision }: Column): Keywords {
  const largest = singlePrecision && scale === undefined ? LARGEST_SINGLE : undefined
  return { type: 'number', minimum: unsigned ? 0 : largest && -largest, maximum: largest }
}

/**
 * Bytes are sent as text, or as hex or a uuid, which take more characters than they have bytes.
 *
 *     binary(16)     { type: 'string', maxLength: 36 }
 *     varbinary(4)   { type: 'string', if: { pattern: up to 4 in hex }, else: { maxLength: 4 } }
 */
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
    if: { pattern: anyOfPatterns(hexBytes({ least: 1, most: length })) },
    else: { maxLength: length }
  }
}

/**
 *     varchar(40)      { type: 'string', maxLength: 40 }, and a `pattern` if it refuses U+0000
 *     enum('a', 'b')   { type: 'string', enum: ['a', 'b'] }
 *     set('a', 'b')    { type: 'string', pattern: '^(?:(?:a|b)(?:,(?:a|b))*)?$' }
 */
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

/**
 * For the option `asDeclared`: the column with the limits that its type names and SQLite ignores.
 *
 *     varchar(40)     gains { maxLength: 40 }
 *     decimal(8, 2)   gains { digits: { integer: 6, fraction: 2 } }
 *     date            gains { format: 'date' }
 */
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
