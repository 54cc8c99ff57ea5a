// Words a refused write as the issue of the keyword that would have caught it. A null in a NOT NULL
// column, for example, reads as if the field had failed `required`.
import { constraintKey } from '../../base/message.js'
import { toPointer } from '../../base/pointer.js'
import type { Issue } from '../../compile/issue.js'
import { codecOf } from '../../database/columns/codecs.js'
import { roomFor } from '../../database/columns/text.js'
import type { Attribution } from './attribution.js'
import { valueIn, type Cause, type Diagnosis } from './cause.js'

type ClientsFault = Exclude<Attribution, { on: 'server' }>

const RULES: Record<Diagnosis['kind'], string> = {
  'not null': 'required',
  'too long': 'maxLength',
  'bad value': 'type',
  'spread list': 'type',
  unique: 'unique',
  'foreign key': 'exists',
  check: 'constraint',
  exclusion: 'constraint',
  'in use': 'inUse'
}

const CONFLICT = 409

export function issueFor(diagnosis: Diagnosis, attribution: ClientsFault): Issue {
  const { kind } = diagnosis
  const name = attribution.cause?.name ?? diagnosis.name
  return {
    rule: RULES[kind],
    pointer: attribution.on === 'path' ? toPointer(attribution.path) : '',
    params: paramsFor(kind, attribution),
    refusedWrite: {
      status: kind === 'in use' ? CONFLICT : undefined,
      messageKey: name === undefined ? undefined : constraintKey(name)
    }
  }
}

function paramsFor(kind: Diagnosis['kind'], attribution: ClientsFault): Issue['params'] {
  const { cause } = attribution
  switch (kind) {
    case 'not null':
      return { missingProperty: attribution.on === 'path' ? attribution.path.at(-1) : '' }
    case 'bad value':
    case 'spread list': {
      const column = cause?.columns[0]
      const type = column === undefined ? 'object' : codecOf(column).jsonType
      return { type, reason: 'doesNotFit' }
    }
    case 'too long': {
      const limit = cause && lengthLimitOf(cause)
      return limit === undefined ? {} : { limit }
    }
    default:
      return {}
  }
}

function lengthLimitOf({ columns: [column], row }: Cause): number | undefined {
  if (column === undefined) {
    return undefined
  }
  // Where a column's limit is in bytes, the number of characters that fit depends on the text.
  const value = valueIn(row, column)
  const room =
    column.kind === 'text' && typeof value === 'string' ? roomFor(value, column) : undefined
  return room ?? (column.element ?? column).length
}
