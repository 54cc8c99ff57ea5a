// Under a collation that folds, a CHECK's 'A' also means 'a' and 'a '.
import type { Column } from '../database/columns/column.js'
import { replaced, type Expression } from '../database/sql-parser/expression.js'

const BEYOND_ASCII = /[^ -~]/

/**
 * The test with one spelling for all the constants that the column takes for equal. For an ENUM or
 * a SET it is the members' own. Only the database can tell what some constants equal, and then the
 * test is not understood.
 */
export function withStoredForms(test: Expression, column: Column): Expression {
  if (column.kind !== 'text') {
    return test
  }
  const met: string[] = []
  return replaced(test, (part) => {
    if (part.kind !== 'constant' || typeof part.value !== 'string') {
      return undefined
    }
    if (column.members === undefined) {
      met.push(part.value)
      return { kind: 'constant', value: equalAmong(met, part.value, column) ?? part.value }
    }
    const { members } = column
    const names = column.type === 'set' ? part.value.split(',') : [part.value]
    const spelled = names.map((name) => asMember(name, members, column))
    if (spelled.includes(undefined)) {
      return { kind: 'unknown' }
    }
    return { kind: 'constant', value: spelled.join() }
  })
}

/** The member that a name equals, the name itself if it equals none, or undefined if in doubt. */
function asMember(name: string, members: readonly string[], column: Column): string | undefined {
  const member = members.includes(name) ? name : equalAmong(members, name, column)
  if (member !== undefined || name === '') {
    return member ?? name
  }
  const mayFoldAccents = column.caseless && BEYOND_ASCII.test(name + members.join())
  return column.hasOwnAlphabet || mayFoldAccents ? undefined : name
}

function equalAmong(texts: readonly string[], wanted: string, column: Column): string | undefined {
  return texts.find((text) => folded(text, column) === folded(wanted, column))
}

function folded(text: string, { caseless, padded, hasOwnAlphabet }: Column): string {
  const trimmed = padded ? text.replace(/ +$/, '') : text
  // In Turkish, "I" is not the capital of "i".
  if (!caseless || hasOwnAlphabet) {
    return trimmed
  }
  return trimmed.replace(/[A-Z]/g, (letter) => letter.toLowerCase())
}
