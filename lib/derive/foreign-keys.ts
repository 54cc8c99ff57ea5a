import { isComparable } from '../database/columns/codecs.js'
import { logicalName, logicalTable } from '../database/catalog/logical-name.js'
import type { Table } from '../database/catalog/table.js'
import type { ForeignKey } from '../database/metadata/table-facts.js'
import { fieldNameOf, siblingOf, type RowDraft } from './row-draft.js'

/**
 * Adds `exists` on the key's last field, with its other columns as the filter. `parent` is the
 * table that it refers to.
 */
export function addForeignKey(draft: RowDraft, key: ForeignKey, parent: Table | undefined): void {
  const { knex, table, fields } = draft
  const own = key.columns.map((name) => table.columnCalled(name)!)
  const isComputed = own.some(({ generated }) => generated === 'by expression')
  const position = own.findLastIndex(({ name }) => fields.has(name))
  if (
    !isComputed &&
    (position === -1 || own.some(({ name }) => fieldNameOf(draft, name) === undefined))
  ) {
    return
  }

  const referred = parent?.referredBy(key) ?? []
  const names = referred.map(({ name }) => logicalName(knex, name))
  const parentName = parent && logicalTable(knex, parent.name)
  let reason = key.obstacle
  if (isComputed) {
    reason = 'it is on a generated column'
  } else if (referred.length === 0 || parentName === undefined || names.includes(undefined)) {
    reason ??= 'what it refers to cannot be read'
  } else if (!referred.every(isComparable)) {
    reason ??= 'rules cannot compare the type of its column'
  } else if (key.isUnproven && draft.isUpdate) {
    reason ??= 'it is not validated, so stored rows may break it'
  }
  if (reason !== undefined) {
    draft.unexpressed.push({ name: key.name, reason })
    return
  }

  const field = fields.get(own[position]!.name)!
  const others = own.flatMap(({ name }, index) =>
    index === position ? [] : [[names[index]!, siblingOf(draft, name)] as const]
  )
  const exists = {
    table: parentName,
    column: names[position],
    ...(others.length > 0 && { where: Object.fromEntries(others) }),
    message: draft.messageFor(key.name)
  }
  // A row that brings its own key may refer to itself, though no stored row has that key yet.
  const ownKey =
    parent!.identity === table.identity ? fields.get(referred[position]!.name) : undefined
  if (ownKey === undefined || ownKey === field) {
    field.rules.push({ exists })
  } else {
    draft.rowRules.push({
      if: {
        required: [ownKey.name],
        properties: { [field.name]: { compareField: { op: '=', to: ownKey.name } } }
      },
      else: { properties: { [field.name]: { exists } } }
    })
  }
}
