// Decides whose fault a refused write is, once diagnose.ts has found its columns and its row. That
// settles the reply: a violation on a field, a violation on the whole payload, or a 500.
//
// Say that a client sends `{ name: 'Cy', team: 9 }`, and the handler adds to it before the INSERT.
//
//   The database refuses                    Attribution
//   team = 9, as there is no such team      path /team: the value is the client's own
//   slug = 'cy', as a duplicate             client: the handler may have made it of any field
//   owner = 77, as there is no such owner   server: the request has no 77 in it
//
// The last two differ by the kind of constraint. A duplicate, an overlap or a failed CHECK is taken
// to come from the request. For any other kind, the refused value must be traceable to it.
import type { Knex } from 'knex'
import { normalizedValue } from '../capture/sent-objects.js'
import { valueIn, type Cause, type Diagnosis } from './cause.js'
import { mayDependOnRequest, type RequestContent } from './depends-on-request.js'
import { FieldResolver } from './field-resolver.js'

export type Attribution =
  /** The field or object at this path in the payload is at fault. */
  | { on: 'path'; path: readonly string[]; cause: Cause }
  /** Something that the client sent may be at fault, but it is not known what. */
  | { on: 'client'; cause?: Cause }
  | { on: 'server' }

/** Each cause costs a search of the whole payload. */
const MAX_CAUSES = 20

/** `knex` runs no query here. It only turns the names of columns into those of fields. */
export function attribute(diagnosis: Diagnosis, request: RequestContent, knex: Knex): Attribution {
  const { kind, certainty, table } = diagnosis
  // Blaming the server takes evidence, and without the table there is none.
  if (table === undefined) {
    return { on: 'client' }
  }
  const causes = certainty === 'likely' ? withoutRepeats(diagnosis.causes) : diagnosis.causes
  if (causes.length === 0) {
    // A null was refused, but no row of the statement has one there. So a trigger has set it.
    return kind === 'not null' ? { on: 'server' } : { on: 'client' }
  }

  const resolver = new FieldResolver(diagnosis, table, request.objects, knex)
  const attributions = causes.slice(0, MAX_CAUSES).map((cause): Attribution => {
    const path = resolver.pathOf(cause)
    if (Array.isArray(path)) {
      return { on: 'path', path, cause }
    }
    const mayBeClients = path === 'ambiguous' || mayDependOnRequest(cause, kind, request)
    return mayBeClients ? { on: 'client', cause } : { on: 'server' }
  })
  return combine(attributions, causes, diagnosis)
}

/** Combines the causes' attributions into one. It names a path only if that is sure. */
function combine(
  attributions: readonly Attribution[],
  causes: readonly Cause[],
  { kind, certainty }: Diagnosis
): Attribution {
  const [firstPath, ...otherPaths] = attributions.filter(({ on }) => on === 'path')
  // 'likely' is for a foreign key that failed in a transaction. The rollback may have removed a
  // parent row, so that a valid reference now looks broken too. If several look broken, we cannot
  // tell which one failed. Nor can we if some causes were left unexamined.
  const isOnlyLikelyPath =
    certainty === 'likely' && otherPaths.length === 0 && causes.length <= MAX_CAUSES
  if (firstPath !== undefined && (certainty === 'certain' || isOnlyLikelyPath)) {
    return firstPath
  }

  // A row that is still referred to is a conflict with stored data, whoever chose the values.
  if (kind !== 'in use' && attributions.every(({ on }) => on === 'server')) {
    return { on: 'server' }
  }

  // The cause picks the message, so it is given only if it is surely about the right constraint.
  const constraints = new Set(causes.map(({ name, columns }) => name ?? columns[0]))
  const isConstraintKnown = certainty === 'certain' || constraints.size === 1
  return { on: 'client', cause: isConstraintKnown ? causes[0] : undefined }
}

/** Ten rows that refer to the same missing team are one cause. The first row stands for them. */
function withoutRepeats(causes: readonly Cause[]): Cause[] {
  const keyOf = ({ name, columns, row }: Cause): string =>
    JSON.stringify([
      name,
      columns.map((column) => [column.name, normalizedValue(valueIn(row, column))])
    ])
  // A Map keeps the last value for a key, so it is filled backwards to keep the first. The result
  // is in the order of last occurrence: A, B, A gives B, A.
  const byKey = new Map(causes.toReversed().map((cause) => [keyOf(cause), cause]))
  return [...byKey.values()].reverse()
}
