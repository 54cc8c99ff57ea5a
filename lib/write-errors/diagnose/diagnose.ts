// Finds the columns and the row for which the database refused a write. It runs after the write has
// failed, under the option `constraintErrors`. attribution.ts then decides who is at fault.
//
// Say that an INSERT of five people fails, and the error names only the index `people_email`. The
// statement gives the table and the five rows, and the catalog gives the index's column. The row is
// the one whose email the error quotes, or else the one that a query finds to be a duplicate.
import type { Table } from '../../database/catalog/table.js'
import { constraintName } from '../../database/metadata/constraint.js'
import { checkCandidates, indexCandidates } from './candidate-constraints.js'
import { withCatalogNames, type Causes, type Diagnosis, type WrittenRows } from './cause.js'
import type { Evidence } from './evidence.js'
import { findTable } from './find-table.js'
import { foreignKeyCauses, inUseCauses, looksInUse } from './foreign-key-causes.js'
import { narrowDown } from './narrow-down.js'
import { listCauses, nullCauses, valueCauses } from './value-causes.js'

export async function diagnose(evidence: Evidence): Promise<Diagnosis> {
  const { write, database, deadline, transaction } = evidence
  const fromError = diagnosisFromError(evidence)
  // 'in use' means that other rows still refer to this one. If a DELETE fails for that, there is no
  // column to find. `write` is undefined where the failed statement is not known.
  if (write?.verb === 'delete' && fromError.kind === 'in use') {
    return fromError
  }
  const { table, gotStatementRows } = await findTable(evidence)
  if (table === undefined) {
    return fromError
  }

  const diagnosis = await diagnoseIn(table, gotStatementRows, evidence)
  if (diagnosis.causes.length > 0 || diagnosis.kind === 'in use') {
    return diagnosis
  }

  // A migration may have added the constraint since the catalog was read.
  const fresh = await database.catalog.reread(table.name, deadline, transaction)
  return fresh === undefined ? diagnosis : diagnoseIn(fresh, gotStatementRows, evidence)
}

/** What is known without asking the database: the kind of constraint and its name, but no cause. */
export function diagnosisFromError(evidence: Evidence): Diagnosis {
  const { constraint } = evidence
  return {
    kind: looksInUse(evidence) ? 'in use' : constraint.kind,
    name: constraintName(constraint),
    rows: [],
    causes: [],
    // The lowest of 'certain', 'likely' and 'possible'.
    certainty: 'possible'
  }
}

async function diagnoseIn(
  table: Table,
  gotStatementRows: boolean,
  evidence: Evidence
): Promise<Diagnosis> {
  const written = rowsWrittenTo(table, gotStatementRows, evidence)
  const causes = await findCauses(written, evidence)
  return { ...diagnosisFromError(evidence), table, rows: written.rows, ...causes }
}

function rowsWrittenTo(
  table: Table,
  gotStatementRows: boolean,
  { write, rowsFromPayload }: Evidence
): WrittenRows {
  // The statement says nothing about the rows that a trigger wrote to another table.
  const statementRows = gotStatementRows ? write?.rows : []
  // If the statement's rows are not known, what the client sent stands in for them.
  return {
    table,
    rows: statementRows?.map((row) => withCatalogNames(row, table)) ?? rowsFromPayload(table),
    isGuessed: statementRows === undefined,
    isUpdate: write?.verb === 'update',
    // For an unknown statement, assume both. The diagnosis is then more cautious.
    isUpsert: write?.isUpsert ?? true,
    wasInTransaction: write?.wasInTransaction ?? true
  }
}

async function findCauses(written: WrittenRows, evidence: Evidence): Promise<Causes> {
  const { constraint, database } = evidence
  const { syntax } = database.dialect
  switch (constraint.kind) {
    case 'not null':
      return nullCauses(constraint, written)
    case 'too long':
    case 'bad value':
      return valueCauses(constraint, written)
    case 'spread list': // An array was bound where one value was expected.
      return listCauses(written)
    case 'check':
      return narrowDown(checkCandidates(constraint, written), written, evidence)
    case 'unique':
    case 'exclusion':
      return narrowDown(indexCandidates(constraint, written, syntax), written, evidence)
    case 'in use':
      return inUseCauses(written)
    case 'foreign key':
      return foreignKeyCauses(constraint, written, evidence)
  }
}
