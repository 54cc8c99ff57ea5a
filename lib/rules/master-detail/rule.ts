import { en } from '../../base/english.js'
import { defineRule, type RuleDocumentation } from '../define-rule.js'
import { count, filter, name, objectOf } from '../option-schemas.js'
import type { Filter, QueryDescription } from '../query-description.js'

export interface MasterDetailOptions {
  master: { field: string; table: string; column: string }
  detail: { field: string }
  link: { table: string; masterColumn: string; detailColumn: string; where?: Filter }
  /** Reuse an answer for this long. Off by default. */
  cacheMs?: number
}

export function masterDetailQuery({
  master,
  detail,
  link,
  cacheMs
}: MasterDetailOptions): QueryDescription {
  return {
    cacheMs,
    probes: [
      {
        expect: 'row',
        table: master.table,
        match: [[master.column, [master.field]]],
        refusal: { field: [master.field], params: { reason: 'unknownMaster' } }
      },
      {
        expect: 'row',
        table: link.table,
        match: [
          [link.masterColumn, [master.field]],
          [link.detailColumn, [detail.field]]
        ],
        where: link.where,
        refusal: { field: [detail.field], params: { reason: 'notAllowed' } }
      }
    ]
  }
}

export function masterDetailDocumentation({
  master,
  detail
}: MasterDetailOptions): RuleDocumentation {
  return {
    description: `\`${master.field}\` must refer to an existing record, and \`${detail.field}\` must be allowed for it.`
  }
}

export const masterDetail = defineRule<unknown, MasterDetailOptions>({
  keyword: 'masterDetail',
  type: 'object',
  options: objectOf(
    {
      master: objectOf({ field: name, table: name, column: name }),
      detail: objectOf({ field: name }),
      link: objectOf({ table: name, masterColumn: name, detailColumn: name }, { where: filter })
    },
    { cacheMs: count }
  ),
  message: en.masterDetail,
  params: ['reason'],
  query: masterDetailQuery,
  openApi: masterDetailDocumentation
})
