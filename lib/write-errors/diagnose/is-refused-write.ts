// Tells an error about a value that was to be stored from one about a value in a WHERE or a SELECT.
// A database has the same error for both, but only the first may become a violation.
import type { Constraint } from '../../database/metadata/constraint.js'
import type { Cell } from '../../database/sql-parser/write-statement.js'
import type { FailedWrite } from '../capture/failed-statements.js'
import type { Diagnosis } from './cause.js'

type Verdict = 'yes' | 'no' | 'needs diagnosis'

const yesIf = (condition: boolean): Verdict => (condition ? 'yes' : 'no')

/** What the error and its statement tell. `showsRefusedWrite` settles a `needs diagnosis`. */
export function isRefusedWrite(
  constraint: Constraint,
  write: FailedWrite | undefined,
  isStatementKnown: boolean
): Verdict {
  switch (constraint.kind) {
    case 'exclusion':
      // A deadlock does not prove that the ranges overlap.
      return yesIf(constraint.deadlockAt === undefined)
    case 'spread list':
      return yesIf(cellsOf(write).some(holdsList))
    case 'too long':
    case 'bad value':
      return wasValueToBeStored(constraint, write, isStatementKnown)
    default:
      return 'yes'
  }
}

/**
 * Whether the diagnosis has found the value among those to be stored. In the statement's own rows,
 * a possible cause is enough. In rows guessed from the payload, it must be certain.
 */
export function showsRefusedWrite(
  { causes, certainty }: Diagnosis,
  write: FailedWrite | undefined
): boolean {
  return causes.length > 0 && (certainty === 'certain' || write?.rows !== undefined)
}

/**
 * In `update people set age = $1 where id = $2`, a bad `$1` was to be stored, and a bad `$2` was
 * not.
 */
function wasValueToBeStored(
  { kind, column, binding }: Constraint & { kind: 'too long' | 'bad value' },
  write: FailedWrite | undefined,
  isStatementKnown: boolean
): Verdict {
  if (column !== undefined) {
    return 'yes'
  }
  if (!isStatementKnown) {
    // A text is too long only for a column that is to store it.
    return kind === 'too long' ? 'yes' : 'needs diagnosis'
  }
  if (write === undefined || write.verb === 'delete') {
    return 'no'
  }
  if (write.rows === undefined) {
    return 'yes'
  }
  if (binding === undefined) {
    // PostgreSQL never says where a literal was. Before version 14, the same goes for a binding.
    const mayBeInWhere = kind === 'bad value' && write.verb === 'update'
    return mayBeInWhere ? 'needs diagnosis' : 'yes'
  }
  const mayUseBinding = (cell: Cell): boolean =>
    cell.kind === 'computed' || (cell.kind === 'value' && cell.binding === binding)
  return yesIf(cellsOf(write).some(mayUseBinding))
}

function cellsOf(write: FailedWrite | undefined): Cell[] {
  return write?.rows?.flatMap((row) => [...row.values()]) ?? []
}

function holdsList(cell: Cell): boolean {
  return cell.kind === 'value' && Array.isArray(cell.value)
}
