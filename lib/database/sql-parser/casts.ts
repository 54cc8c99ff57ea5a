import type { Column } from '../columns/column.js'

const TEXT_TYPE = /^(text|character varying|bpchar)( \[ \])?$/
const EXACT_NUMBER_TYPE = /^(numeric|double precision)$/
const ROUNDING_TYPE = /^(smallint|integer|bigint|real)$/

/**
 * Whether a constant is the same after a cast. A string in front of a type is how PostgreSQL prints
 * a value of that type.
 */
export function keepsConstant(type: string, value: string | number | null): boolean {
  if (type.includes('(')) {
    return value === null
  }
  return (
    typeof value !== 'number' ||
    EXACT_NUMBER_TYPE.test(type) ||
    (Number.isInteger(value) && ROUNDING_TYPE.test(type))
  )
}

/**
 * Whether a column's values compare as before after a cast, as with those that PostgreSQL adds by
 * itself.
 */
export function keepsColumn(
  type: string,
  { kind, caseless, members, fixedLength, declaredType }: Column
): boolean {
  if (kind === 'text' || members !== undefined) {
    return TEXT_TYPE.test(type) && !caseless && (type !== 'bpchar' || fixedLength === true)
  }
  if (type === declaredType) {
    return true
  }
  if (kind === 'float') {
    return type === 'double precision'
  }
  return (
    (kind === 'integer' || kind === 'decimal') &&
    (EXACT_NUMBER_TYPE.test(type) || (kind === 'integer' && type === 'bigint'))
  )
}

export function keepsItems(type: string): boolean {
  return TEXT_TYPE.test(type)
}
