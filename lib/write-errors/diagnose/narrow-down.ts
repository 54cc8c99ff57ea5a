// Picks, of the constraints that an error may be about and the rows that were written, the pairs
// that are at fault. It reads the error's text first, and asks the database only if that leaves
// doubt.
//
// Say that three rows are inserted, with the teams 1, 9 and null, and a foreign key refuses them.
// The third is out, since a null refers to nothing. If the error quotes `(team)=(9)`, the second is
// the cause. If it quotes nothing, as on SQLite, a query finds which of 1 and 9 is missing.
import { encodeAsStored } from '../../database/columns/codecs.js'
import { quotesValue, type Constraint } from '../../database/metadata/constraint.js'
import type { WrittenRow } from '../../database/sql-parser/write-statement.js'
import type { CandidateConstraint } from './candidate-constraints.js'
import { storedIn, valueIn, type Cause, type Causes, type WrittenRows } from './cause.js'
import type { Evidence } from './evidence.js'
import { rowsBreaking } from './test-rows.js'

type CauseInRow = Cause & { row: WrittenRow }

export async function narrowDown(
  candidates: readonly CandidateConstraint[],
  written: WrittenRows,
  evidence: Evidence
): Promise<Causes> {
  const { constraint } = evidence
  if (written.rows.length === 0) {
    const causes = candidates.map(({ name, columns }) => ({ name, columns }))
    return { causes, certainty: 'possible' }
  }

  const remaining = narrowByErrorText(candidates, written, constraint)
  // A row guessed from the payload may never have been written, unless the error quotes it.
  const wasWritten = (cause: CauseInRow): boolean =>
    !written.isGuessed || compareWithQuotedKey(cause, written, constraint) === 'same'
  if (remaining.length <= 1 && remaining.every(wasWritten)) {
    return { causes: remaining, certainty: 'certain' }
  }

  const confirmed = await narrowByQuery(candidates, written, evidence)
  if (confirmed.length === 0) {
    return { causes: remaining, certainty: 'possible' }
  }
  const parentMayBeRolledBack = constraint.kind === 'foreign key' && written.wasInTransaction
  return { causes: confirmed, certainty: parentMayBeRolledBack ? 'likely' : 'certain' }
}

function narrowByErrorText(
  candidates: readonly CandidateConstraint[],
  written: WrittenRows,
  constraint: Constraint
): CauseInRow[] {
  const matching = candidates.flatMap((candidate) =>
    causesMatchingError(candidate, written.rows, written, constraint)
  )
  if (matching.length > 0) {
    return matching
  }
  // The error may quote the key in another form than it was written in, and so match no row.
  return candidates.flatMap((candidate) => causesAmong(candidate, written.rows, constraint))
}

async function narrowByQuery(
  candidates: readonly CandidateConstraint[],
  written: WrittenRows,
  { constraint, database, deadline, transaction }: Evidence
): Promise<Cause[]> {
  const handle = await database.connections.acquire(deadline, transaction)
  return handle.until(deadline, async () => {
    const causes: Cause[] = []
    for (const candidate of candidates) {
      if (candidate.test !== undefined) {
        const rows = await rowsBreaking(candidate.test, written, handle, database.dialect.syntax)
        causes.push(...causesMatchingError(candidate, rows, written, constraint))
      }
    }
    return causes
  })
}

/** As `causesAmong`, without the rows whose key is not the one that the error quotes. */
function causesMatchingError(
  candidate: CandidateConstraint,
  rows: readonly WrittenRow[],
  written: WrittenRows,
  constraint: Constraint
): CauseInRow[] {
  const causes = causesAmong(candidate, rows, constraint)
  if (!candidate.isQuoted) {
    return causes
  }
  return causes.filter((cause) => compareWithQuotedKey(cause, written, constraint) !== 'different')
}

/** A cause for each of the rows that can break the candidate at all. */
function causesAmong(
  { name, columns, isIndirect }: CandidateConstraint,
  rows: readonly WrittenRow[],
  { kind }: Constraint
): CauseInRow[] {
  // A foreign key accepts any row that has a null in one of its columns.
  const isExempt = (row: WrittenRow): boolean =>
    kind === 'foreign key' && columns.some((column) => valueIn(row, column) === null)
  return rows.filter((row) => !isExempt(row)).map((row) => ({ name, columns, row, isIndirect }))
}

/** Only texts and integers are compared, as a database prints other types in its own way. */
function compareWithQuotedKey(
  { columns, row }: CauseInRow,
  { isUpdate }: WrittenRows,
  constraint: Constraint
): 'same' | 'different' | 'unknown' {
  const errorText = 'refused' in constraint ? constraint.refused : undefined
  // A text that holds a whole statement quotes all of its rows.
  if (errorText === undefined || /^(insert|update)\b/i.test(errorText)) {
    return 'unknown'
  }
  const quoted = columns.flatMap((column) => {
    const cell = storedIn(row, column, isUpdate)
    if (cell.kind !== 'value' || (column.kind !== 'text' && column.kind !== 'integer')) {
      return []
    }
    return quotesValue(errorText, encodeAsStored(cell.value, column)) ?? []
  })
  if (quoted.length === 0) {
    return 'unknown'
  }
  return quoted.includes(false) ? 'different' : 'same'
}
