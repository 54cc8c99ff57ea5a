// Turns a foreign key into an `exists` rule.
import { isComparable } from '../database/columns/codecs.js'
import type { Column } from '../database/columns/column.js'
import { logicalName, logicalTable } from '../database/catalog/logical-name.js'
import type { Table } from '../database/catalog/table.js'
import type { ForeignKey } from '../database/metadata/table-facts.js'
import type { Keywords } from './keywords.js'
import { columnOf, isAboutFields, siblingOf, type DraftField, type RowDraft } from './row-draft.js'

/** What a foreign key refers to. */
interface Target {
  /** The table's name as the app gives it to knex. */
  table: string
  isOwnTable: boolean
  links: Link[]
}

/** One column of a foreign key, and the column that it refers to. */
interface Link {
  own: Column
  referred: Column
  /** The name of `referred` as the app gives it to knex. */
  referredName: string
}

/** `parent` is the table that the key refers to, if that can be read. */
export function addForeignKey(draft: RowDraft, key: ForeignKey, parent: Table | undefined): void {
  const leaveToDatabase = (reason: string): void => {
    draft.unexpressed.push({ name: key.name, reason })
  }
  const columns = key.columns.map((name) => columnOf(draft.table, name))
  if (columns.some(({ generated }) => generated === 'by expression')) {
    return leaveToDatabase('it is on a generated column')
  }
  const names = columns.map(({ name }) => name)
  if (!isAboutFields(draft, names)) {
    return
  }

  if (key.obstacle !== undefined) {
    return leaveToDatabase(key.obstacle)
  }
  const target = parent && targetOf(draft, key, columns, parent)
  if (target === undefined) {
    return leaveToDatabase('what it refers to cannot be read')
  }
  if (!target.links.every(({ referred }) => isComparable(referred))) {
    return leaveToDatabase('rules cannot compare the type of its column')
  }
  if (key.isUnproven && draft.isUpdate) {
    return leaveToDatabase('it is not validated, so stored rows may break it')
  }
  addExists(draft, target, draft.messageFor(key.name))
}

/** Undefined if the parent lacks the columns, or if the app's knex has no name for one of them. */
function targetOf(
  draft: RowDraft,
  key: ForeignKey,
  columns: readonly Column[],
  parent: Table
): Target | undefined {
  const table = logicalTable(draft.knex, parent.name)
  const referredColumns = parent.referredBy(key) ?? []
  const links: Link[] = []
  for (const [position, own] of columns.entries()) {
    const referred = referredColumns[position]
    const referredName = referred && logicalName(draft.knex, referred.name)
    if (referred === undefined || referredName === undefined) {
      return undefined
    }
    links.push({ own, referred, referredName })
  }
  const isOwnTable = parent.identity === draft.table.identity
  return table === undefined ? undefined : { table, isOwnTable, links }
}

/**
 * The rule goes on the key's last field, and its other columns become the filter:
 *
 *     FOREIGN KEY (shop, vendor) REFERENCES vendors (shop, id)
 *
 *     vendor: { exists: { table: 'vendors', column: 'id', where: { shop: { $data: '1/shop' } } } }
 */
function addExists(draft: RowDraft, target: Target, message: string | undefined): void {
  const { fields } = draft
  const last = target.links.findLast(({ own }) => fields.has(own.name))!
  const field = fields.get(last.own.name)!
  const filter = target.links
    .filter((link) => link !== last)
    .map(({ own, referredName }) => [referredName, siblingOf(draft, own.name)])
  const exists = {
    table: target.table,
    column: last.referredName,
    ...(filter.length > 0 && { where: Object.fromEntries(filter) }),
    message
  }

  const ownKey = target.isOwnTable ? fields.get(last.referred.name) : undefined
  if (ownKey === undefined || ownKey === field) {
    field.rules.push({ exists })
  } else {
    draft.rowRules.push(unlessRefersToItself(field, ownKey, { exists }))
  }
}

/**
 * A new row that brings its own key may refer to itself, though no stored row has that key yet:
 *
 *     CREATE TABLE staff (id integer PRIMARY KEY, boss integer REFERENCES staff (id))
 *
 *     {
 *       if: { required: ['id'], properties: { boss: { compareField: { op: '=', to: 'id' } } } },
 *       else: { properties: { boss: { exists: { table: 'staff', column: 'id' } } } }
 *     }
 */
function unlessRefersToItself(field: DraftField, ownKey: DraftField, rule: Keywords): Keywords {
  return {
    if: {
      required: [ownKey.name],
      properties: { [field.name]: { compareField: { op: '=', to: ownKey.name } } }
    },
    else: { properties: { [field.name]: rule } }
  }
}
