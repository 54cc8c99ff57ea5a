import { compareDecimals, parseDecimal } from '../../base/decimal.js'
import { parseMoment, type Moment } from '../../base/moment.js'
import { isContainer } from '../../base/pointer.js'
import { instantOf } from '../../base/time-zone.js'
import { defineBuiltInRule, type CommonRuleOptions } from '../built-in-rule.js'
import type { RuleContext } from '../define-rule.js'
import { name, objectOf } from '../option-schemas.js'
import { holds, OPERATORS, type Operator } from '../query-description.js'
import { texts } from './texts.js'

export interface CompareFieldOptions {
  /** `value op sibling` must hold. */
  op: Operator
  /** The sibling field. */
  to: string
}

const MOMENT_VARIANTS: Partial<Record<Operator, keyof typeof texts.en>> = {
  '<': 'before',
  '<=': 'notAfter',
  '>=': 'notBefore',
  '>': 'after'
}

const WORDS: Record<Operator, string> = {
  '<': 'be less than or before',
  '<=': 'not be more than or after',
  '=': 'equal',
  '!=': 'differ from',
  '>=': 'not be less than or before',
  '>': 'be more than or after'
}

const isNumber = (value: unknown): boolean => typeof value === 'number' || typeof value === 'bigint'
/** One with more digits than a float keeps has to be sent as a string. */
const isLongNumber = (value: unknown): boolean =>
  typeof value === 'string' && /^-?[\d.]{16,}$/.test(value)
const isOrdering = (op: Operator): boolean => op !== '=' && op !== '!='
const pastMilliseconds = ({ fraction }: Moment): number => Number(`0.${fraction.slice(4)}`)

/** The sign of `a - b`, or undefined for values that have no order. */
function orderOf(a: unknown, b: unknown, op: Operator, ctx: RuleContext): number | undefined {
  // A number beside a string is how a decimal or a large integer comes from a stored row.
  if (isNumber(a) || isNumber(b) || (isOrdering(op) && isLongNumber(a) && isLongNumber(b))) {
    const [left, right] = [parseDecimal(a), parseDecimal(b)]
    return left && right && compareDecimals(left, right)
  }
  const [left, right] = [parseMoment(a), parseMoment(b)]
  if (left === undefined || right === undefined) {
    return undefined
  }
  const { timeZone = 'UTC' } = ctx
  return (
    instantOf(left, timeZone) - instantOf(right, timeZone) ||
    pastMilliseconds(left) - pastMilliseconds(right)
  )
}

interface CompareFieldTypes {
  schema: {
    /**
     * `value op sibling` holds.
     * @example
     * { type: 'string', format: 'date', compareField: { op: '>', to: 'start' } }
     */
    compareField?: CompareFieldOptions & CommonRuleOptions
  }
  value: unknown
  options: CompareFieldOptions
  params: { op: Operator; to: string }
}

export const compareField = defineBuiltInRule<CompareFieldTypes>({
  keyword: 'compareField',
  options: objectOf({ op: { enum: OPERATORS }, to: name }),
  texts,
  params: ['op', 'to'],
  siblings: ({ to }) => [to],

  misfit({ op }, { types, format }) {
    const mayBeMoment =
      types.includes('string') && (format === undefined || /date(-time)?$/.test(format))
    const mayHaveOrder =
      types.length === 0 || types.includes('number') || types.includes('integer') || mayBeMoment
    return isOrdering(op) && !mayHaveOrder
      ? `${op} compares numbers, dates and date-times. Other values take only = and !=`
      : undefined
  },

  check(value, { op, to }, ctx, [sibling] = []) {
    const order = orderOf(value, sibling, op, ctx)
    const canCompare =
      order !== undefined || !(isOrdering(op) || isContainer(value) || isContainer(sibling))
    if (canCompare && holds(op, order ?? Number(value !== sibling))) {
      return true
    }
    return { params: { op, to }, variant: parseMoment(value) && MOMENT_VARIANTS[op] }
  },

  openApi: ({ op, to }) => ({ description: `Must ${WORDS[op]} \`${to}\`.` })
})
