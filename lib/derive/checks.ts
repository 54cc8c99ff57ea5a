// A CHECK becomes keywords only if all of it is understood. It passes where its condition is null,
// as the keywords do on null.
import { isNumeric, type Column } from '../database/columns/column.js'
import { columnsOf, partsOf, termsOf, type Expression } from '../database/sql-parser/expression.js'
import { lengthsPassing } from '../database/sql-parser/lengths.js'
import {
  valuesMeeting,
  type Constant,
  type Edge,
  type ValueSet
} from '../database/sql-parser/value-set.js'
import { comparisonOf } from './comparisons.js'
import { escapePattern, type Keywords } from './keywords.js'
import { lengthKeywords } from './length-keywords.js'
import { isShort } from './long-numbers.js'
import { fieldNameOf, generationOf, type DraftField, type RowDraft } from './row-draft.js'
import { withStoredForms } from './stored-forms.js'

/** What one term of a CHECK says of one field. */
interface Restriction {
  field: DraftField
  takesNull: boolean
  keywords: Keywords[]
}

export function addChecks(draft: RowDraft): void {
  for (const { name, expression, columns } of draft.table.checks) {
    const isComputed = columns.some((name) => generationOf(draft, draft.table.columnCalled(name)!))
    const isLeftOut =
      columns.some((column) => fieldNameOf(draft, column) === undefined) ||
      !columns.some((column) => draft.fields.has(column))
    if (isLeftOut && !isComputed) {
      continue
    }
    const additions = isComputed
      ? [undefined]
      : termsOf(expression).map((term) => additionFor(term, draft, draft.messageFor(name)))
    if (additions.includes(undefined)) {
      draft.unexpressed.push({
        name,
        reason: isComputed ? 'it reads a generated column' : 'its condition is not understood'
      })
    } else {
      for (const add of additions) {
        add!()
      }
    }
  }
}

/** Gives what adds the term to the draft, or undefined if it is not understood. */
function additionFor(
  term: Expression,
  draft: RowDraft,
  message: string | undefined
): (() => void) | undefined {
  const [column, other] = columnsOf(term)
  if (other !== undefined) {
    return comparisonOf(term, draft, message)
  }
  if (column === undefined) {
    return undefined
  }
  const field = draft.fields.get(column.name)
  // It is the key of an update, or the test that makes a text column one for JSON.
  if (
    field === undefined ||
    (term.kind === 'call' && term.name === 'json_valid' && column.kind === 'json')
  ) {
    return () => {}
  }
  const restriction = partsOf(term).some(({ kind }) => kind === 'call')
    ? lengthRestriction(term, field)
    : valueRestriction(term, field)
  return (
    restriction &&
    (() => {
      field.isNullable &&= restriction.takesNull
      field.checks.push(
        ...restriction.keywords.map((keywords) => ({ ...keywords, errorMessage: message }))
      )
    })
  )
}

function valuesPassing(term: Expression, column: Column): ValueSet | undefined {
  return valuesMeeting(withStoredForms(term, column), column, (truth) => truth !== false)
}

function valueRestriction(term: Expression, field: DraftField): Restriction | undefined {
  const { column } = field
  const holdsIntegers = column.kind === 'boolean' && column.range!.greatest > 1n
  const values = valuesPassing(term, holdsIntegers ? { ...column, kind: 'integer' } : column)
  if (values === undefined || values.among?.length === 0) {
    return undefined
  }
  const { among, lower, upper, except } = values
  const edges = [lower?.value, upper?.value]
  if (
    isNumeric(column) &&
    [...(among ?? []), ...edges].some((value) => !isShort(Number(value ?? 0)))
  ) {
    return undefined
  }
  // Ajv compares date-times day first, and only to the millisecond. That is exact for a range that
  // has its start and lacks its end.
  const isHalfOpen =
    among === undefined &&
    except.length === 0 &&
    lower?.isIncluded !== false &&
    upper?.isIncluded !== true
  if (
    (column.kind === 'datetime' && !isHalfOpen) ||
    (column.kind === 'instant' && [...(among ?? []), ...except, lower, upper].some(Boolean))
  ) {
    return undefined
  }
  const listed = among === undefined ? {} : listKeywords(among, column)
  if (listed === undefined) {
    return undefined
  }

  const bound = (edge: Edge | undefined, side: 'Minimum' | 'Maximum'): Keywords => {
    if (edge === undefined) {
      return {}
    }
    if (column.kind === 'date' || column.kind === 'datetime') {
      return { [`format${edge.isIncluded ? '' : 'Exclusive'}${side}`]: edge.value }
    }
    const keyword = edge.isIncluded ? side.toLowerCase() : `exclusive${side}`
    return { [keyword]: edge.value }
  }
  const refusal = except.join() === '' ? { minLength: 1 } : { not: { enum: except } }
  const unlisted = except.length === 0 ? {} : refusal
  return {
    field,
    takesNull: values.hasNull,
    keywords: [listed, bound(lower, 'Minimum'), bound(upper, 'Maximum'), unlisted]
  }
}

/**
 * Under a collation that folds, a list also lets other spellings through, and they are stored as
 * they are.
 */
function listKeywords(members: readonly Constant[], column: Column): Keywords | undefined {
  const { kind, caseless, padded, hasOwnAlphabet } = column
  if (kind !== 'text' || column.members !== undefined || !(caseless || padded || hasOwnAlphabet)) {
    return { enum: members }
  }
  if (hasOwnAlphabet || (caseless && /[^ -~]/.test(members.join('')))) {
    return undefined
  }
  const spellings = members.map((member) => {
    const text = escapePattern(padded ? String(member).replace(/ +$/, '') : String(member))
    return caseless
      ? text.replace(/[a-z]/gi, (letter) => `[${letter.toLowerCase()}${letter.toUpperCase()}]`)
      : text
  })
  // What a character beyond printable ASCII equals is for the database to say.
  return {
    if: {
      pattern: `^(?:${spellings.join('|')})${padded ? ' *' : ''}$${caseless ? '|[^ -~]' : ''}`
    },
    else: { enum: members }
  }
}

function lengthRestriction(term: Expression, field: DraftField): Restriction | undefined {
  const lengths = lengthsPassing(term, field.column)
  if (lengths === undefined) {
    return undefined
  }
  const keywords = lengthKeywords(lengths, field.column)
  return keywords && { field, takesNull: lengths.takesNull, keywords }
}
