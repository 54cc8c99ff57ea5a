// Translates a term of a CHECK that compares one column with constants. The SQL parser works out
// the set of values that pass, and this file writes that set as keywords.
import { isNumeric, type Column } from '../database/columns/column.js'
import type { Expression } from '../database/sql-parser/expression.js'
import { valuesMeeting, type Constant, type ValueSet } from '../database/sql-parser/value-set.js'
import { escapePattern, type Keywords } from './keywords.js'
import { isShort } from './long-numbers.js'
import type { Restriction } from './row-draft.js'
import { BEYOND_ASCII, isFolding, withStoredForms } from './stored-forms.js'

/** The keyword for each end of a range, by whether the range includes that end. */
const NUMBER_BOUNDS = {
  lower: { included: 'minimum', excluded: 'exclusiveMinimum' },
  upper: { included: 'maximum', excluded: 'exclusiveMaximum' }
}
const DATE_BOUNDS = {
  lower: { included: 'formatMinimum', excluded: 'formatExclusiveMinimum' },
  upper: { included: 'formatMaximum', excluded: 'formatExclusiveMaximum' }
}

/**
 * Undefined if no keywords can state the term exactly.
 *
 *     price > 0                  { exclusiveMinimum: 0 }
 *     state IN ('new', 'paid')   { enum: ['new', 'paid'] }
 *     n IS NOT NULL              no keywords, and `takesNull` is false
 */
export function translateValueTest(term: Expression, column: Column): Restriction | undefined {
  const values = valuesPassing(term, column)
  if (values === undefined || !ajvComparesExactly(values, column)) {
    return undefined
  }
  const list = values.among === undefined ? {} : listKeywords(values.among, column)
  if (list === undefined) {
    return undefined
  }
  return {
    takesNull: values.hasNull,
    keywords: [
      list,
      boundKeyword(values, 'lower', column),
      boundKeyword(values, 'upper', column),
      exceptionKeyword(values.except)
    ]
  }
}

/** A CHECK refuses a row only if its condition is false, so `price > 0` passes a null. */
function valuesPassing(term: Expression, column: Column): ValueSet | undefined {
  // MariaDB and SQLite keep a boolean in an integer, which can hold more than 0 and 1.
  const holdsIntegers = column.kind === 'boolean' && column.range!.greatest > 1n
  const stored: Column = holdsIntegers ? { ...column, kind: 'integer' } : column
  return valuesMeeting(withStoredForms(term, stored), stored, (truth) => truth !== false)
}

/** Whether Ajv would compare a value with the set's constants just as the database does. */
function ajvComparesExactly(values: ValueSet, column: Column): boolean {
  const { among = [], lower, upper, except } = values
  const bounds = [lower, upper].flatMap((edge) => edge?.value ?? [])
  if (isNumeric(column)) {
    // A number of 16 digits or more is sent as a string, to which `maximum` does not apply.
    return [...among, ...bounds].every((constant) => isShort(Number(constant)))
  }
  if (column.kind === 'datetime') {
    // Ajv compares date-times only to the millisecond. A time that is 0.1 ms past the bound then
    // equals it, which gives the right verdict for >= and <, but not for >, <=, = or <>.
    const isRange = values.among === undefined && except.length === 0
    const includesStart = lower === undefined || lower.isIncluded
    const includesEnd = upper !== undefined && upper.isIncluded
    return isRange && includesStart && !includesEnd
  }
  if (column.kind === 'instant') {
    // Ajv compares the day first, whatever the time zones, so only a test for null is exact.
    return [...among, ...bounds, ...except].length === 0
  }
  return true
}

/**
 *     price <= 500          { maximum: 500 }
 *     day >= '2020-01-01'   { formatMinimum: '2020-01-01' }
 */
function boundKeyword(values: ValueSet, end: 'lower' | 'upper', column: Column): Keywords {
  const edge = values[end]
  if (edge === undefined) {
    return {}
  }
  const isDate = column.kind === 'date' || column.kind === 'datetime'
  const { included, excluded } = isDate ? DATE_BOUNDS[end] : NUMBER_BOUNDS[end]
  return { [edge.isIncluded ? included : excluded]: edge.value }
}

/**
 *     n <> 13      { not: { enum: [13] } }
 *     word <> ''   { minLength: 1 }
 */
function exceptionKeyword(except: readonly Constant[]): Keywords {
  if (except.length === 0) {
    return {}
  }
  const refusesOnlyEmptyText = except.length === 1 && except[0] === ''
  return refusesOnlyEmptyText ? { minLength: 1 } : { not: { enum: except } }
}

/**
 * `state IN ('new', 'paid')` becomes `{ enum: ['new', 'paid'] }`. But under a collation that
 * ignores case and trailing spaces, as MariaDB's default does, the CHECK passes 'NEW ' too:
 *
 *     {
 *       if: { pattern: '^(?:[nN][eE][wW]|[pP][aA][iI][dD]) *$|[^ -~]' },
 *       else: { enum: ['new', 'paid'] }
 *     }
 *
 * Undefined for an empty list, and where only the database knows which texts equal the listed ones.
 */
function listKeywords(listed: readonly Constant[], column: Column): Keywords | undefined {
  if (listed.length === 0) {
    return undefined
  }
  // An ENUM or a SET has only its members, and `withStoredForms` has written the list in those.
  const isFreeText = column.kind === 'text' && column.members === undefined
  if (!isFreeText || !isFolding(column)) {
    return { enum: listed }
  }
  const mayIgnoreAccents = column.caseless && BEYOND_ASCII.test(listed.join(''))
  if (column.hasLanguageEqualities || mayIgnoreAccents) {
    return undefined
  }
  return {
    if: { pattern: patternForEqualTexts(listed.map(String), column) },
    else: { enum: listed }
  }
}

/** Matches each text that the column's collation may take for one of `texts`. */
function patternForEqualTexts(
  texts: readonly string[],
  { caseless, ignoresTrailingSpaces }: Column
): string {
  const alternatives = texts.map((text) => {
    const exact = escapePattern(ignoresTrailingSpaces ? text.replace(/ +$/, '') : text)
    return caseless ? inEitherCase(exact) : exact
  })
  const trailingSpaces = ignoresTrailingSpaces ? ' *' : ''
  // Only the database can say whether 'nëw' equals 'new', so a text beyond ASCII is let through.
  const orBeyondAscii = caseless ? `|${BEYOND_ASCII.source}` : ''
  return `^(?:${alternatives.join('|')})${trailingSpaces}$${orBeyondAscii}`
}

/** `new` becomes `[nN][eE][wW]`, since a JSON Schema pattern takes no flags. */
function inEitherCase(pattern: string): string {
  return pattern.replace(/[a-z]/gi, (letter) => `[${letter.toLowerCase()}${letter.toUpperCase()}]`)
}
