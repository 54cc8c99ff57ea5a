// A foreign key can refuse a write from either end. With `people.team` referring to `teams.id`:
//
//   insert into people (team) values (9)     kind 'foreign key': there is no team 9
//   update teams set id = 9 where id = 1     kind 'in use': people still refer to team 1
//
// Some databases have one error for both, so this file tells them apart and finds the columns.
import type { Constraint } from '../../database/metadata/constraint.js'
import type { ForeignKey } from '../../database/metadata/table-facts.js'
import { foreignKeyCandidate, type CandidateConstraint } from './candidate-constraints.js'
import { valueIn, type Causes, type WrittenRows } from './cause.js'
import type { Evidence } from './evidence.js'
import { narrowDown } from './narrow-down.js'

type ForeignKeyError = Constraint & { kind: 'foreign key' }

/** A first guess, without the catalog, at whether a foreign key's error means 'in use'. */
export function looksInUse({ constraint, write, hasSentData }: Evidence): boolean {
  if (constraint.kind !== 'foreign key' || constraint.side === 'referring') {
    return false
  }
  if (write !== undefined) {
    return write.verb === 'delete'
  }
  // A request with no body is more likely to delete a row than to write one.
  return constraint.side === 'probably referred' || !hasSentData
}

export async function foreignKeyCauses(
  constraint: ForeignKeyError,
  written: WrittenRows,
  evidence: Evidence
): Promise<Causes> {
  const { candidates, refersToItself } = await findCandidates(constraint, written, evidence)
  const inUse = inUseCauses(written)

  // An error that names one of the table's own keys is about the referring end, unless the table is
  // at both ends of that key.
  const mayBeEitherEnd = constraint.name === undefined || refersToItself
  const updateMayBeInUse = candidates.length === 0 || (inUse.causes.length > 0 && mayBeEitherEnd)
  const mayBeInUse =
    constraint.side !== 'referring' && (written.isUpdate ? updateMayBeInUse : looksInUse(evidence))

  // While 'in use' is an alternative, even a single candidate needs proof, as a guessed row does.
  const isGuessed = written.isGuessed || mayBeInUse
  const missingParent = await narrowDown(candidates, { ...written, isGuessed }, evidence)
  if (missingParent.causes.length > 0 && missingParent.certainty !== 'possible') {
    return { ...missingParent, kind: 'foreign key' }
  }
  return mayBeInUse ? inUse : missingParent
}

/** The unique columns that an update sets, since only those can be what another row refers to. */
export function inUseCauses({ table, rows: [row], isUpdate, isGuessed }: WrittenRows): Causes {
  const isUnique = (name: string): boolean =>
    table.indexes.some(({ unique, parts }) => unique && parts.some(({ column }) => column === name))
  const columns =
    isUpdate && !isGuessed
      ? table.columns.filter(({ name }) => row?.has(name) && isUnique(name))
      : []
  return {
    kind: 'in use',
    causes: columns.length === 0 ? [] : [{ columns, row }],
    certainty: 'certain'
  }
}

/** The table's own foreign keys that the error may be about. */
async function findCandidates(
  { name }: ForeignKeyError,
  written: WrittenRows,
  { database, deadline, transaction }: Evidence
): Promise<{ candidates: CandidateConstraint[]; refersToItself: boolean }> {
  const { table } = written
  const keys = table.foreignKeys.filter(
    (key) => (name === undefined || name === key.name) && mayHaveSet(key, written)
  )
  const candidates: CandidateConstraint[] = []
  let refersToItself = false
  for (const key of keys) {
    const parent = await database.catalog.find(key.parent, deadline, transaction)
    const candidate = foreignKeyCandidate(key, table, parent, database.dialect.syntax)
    const isOwnParent = parent?.identity === table.identity
    refersToItself ||= isOwnParent
    // A parent in the same statement was never stored, so a test would wrongly find it missing.
    const isUntestable = isOwnParent && mayReferToEachOther(key, written)
    candidates.push(isUntestable ? { ...candidate, test: undefined } : candidate)
  }
  return { candidates, refersToItself }
}

function mayHaveSet({ columns }: ForeignKey, { rows, isUpdate, isGuessed }: WrittenRows): boolean {
  return !isUpdate || isGuessed || columns.some((column) => rows[0]?.has(column))
}

/** Rows of one statement can refer to each other only if they bring their own ids. */
function mayReferToEachOther(key: ForeignKey, { table, rows }: WrittenRows): boolean {
  const referred = table.referredBy(key) ?? []
  return rows.length > 1 && referred.some((column) => valueIn(rows[0], column) !== undefined)
}
