// A collation "folds" if it takes different texts for equal. Under such a one, the 'A' in a CHECK
// also means 'a' and 'a '.
import type { Column } from '../database/columns/column.js'
import { replaced, type Expression } from '../database/sql-parser/expression.js'

export const BEYOND_ASCII = /[^ -~]/

export function isFolding({
  caseless,
  ignoresTrailingSpaces,
  hasLanguageEqualities
}: Column): boolean {
  return caseless === true || ignoresTrailingSpaces === true || hasLanguageEqualities === true
}

/**
 * Rewrites a test so that constants which the column takes for equal are written alike. For an ENUM
 * or a SET they are written as its members are. On `state ENUM('new', 'paid')`:
 *
 *     state <> 'NEW'   is read as state <> 'new', and becomes { not: { enum: ['new'] } }
 *
 * If only the database can tell what a constant equals, it is marked as not understood.
 */
export function withStoredForms(test: Expression, column: Column): Expression {
  if (column.kind !== 'text') {
    return test
  }
  const seen: string[] = []
  return replaced(test, (part) => {
    if (part.kind !== 'constant' || typeof part.value !== 'string') {
      return undefined
    }
    if (column.members === undefined) {
      seen.push(part.value)
      return { kind: 'constant', value: equalAmong(seen, part.value, column) ?? part.value }
    }
    const { members } = column
    const names = column.type === 'set' ? part.value.split(',') : [part.value]
    const storedNames = names.map((name) => asMember(name, members, column))
    if (storedNames.includes(undefined)) {
      return { kind: 'unknown' }
    }
    return { kind: 'constant', value: storedNames.join() }
  })
}

/** The member that a name equals, the name itself if it equals none, or undefined if in doubt. */
function asMember(name: string, members: readonly string[], column: Column): string | undefined {
  const member = members.includes(name) ? name : equalAmong(members, name, column)
  if (member !== undefined || name === '') {
    return member ?? name
  }
  const mayFoldAccents = column.caseless && BEYOND_ASCII.test(name + members.join())
  return column.hasLanguageEqualities || mayFoldAccents ? undefined : name
}

function equalAmong(texts: readonly string[], wanted: string, column: Column): string | undefined {
  return texts.find((text) => folded(text, column) === folded(wanted, column))
}

function folded(
  text: string,
  { caseless, ignoresTrailingSpaces, hasLanguageEqualities }: Column
): string {
  const trimmed = ignoresTrailingSpaces ? text.replace(/ +$/, '') : text
  // In Turkish, "I" is not the capital of "i".
  if (!caseless || hasLanguageEqualities) {
    return trimmed
  }
  return trimmed.replace(/[A-Z]/g, (letter) => letter.toLowerCase())
}
