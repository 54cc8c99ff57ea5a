import type { Message } from '../../base/message.js'
import { defineBuiltInRule, type CommonRuleOptions } from '../built-in-rule.js'
import type { RuleDocumentation } from '../define-rule.js'
import { count, filter, name, objectOf } from '../option-schemas.js'
import type { Filter, QueryDescription } from '../query-description.js'
import { texts } from './texts.js'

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

/** The `message` may be one for each reason. */
export type PairOptions = CommonRuleOptions<
  Message | { unknownMaster?: Message; notAllowed?: Message }
>

export type PairParams = { reason: 'unknownMaster' | 'notAllowed' }

interface MasterDetailTypes {
  schema: {
    /**
     * The master exists, and the link table has the pair.
     * @example
     * {
     *   masterDetail: {
     *     master: { field: 'country', table: 'countries', column: 'code' },
     *     detail: { field: 'currency' },
     *     link: { table: 'currencies', masterColumn: 'country', detailColumn: 'code' }
     *   }
     * }
     */
    masterDetail?: MasterDetailOptions & PairOptions
  }
  value: unknown
  options: MasterDetailOptions
  params: PairParams
}

export const masterDetail = defineBuiltInRule<MasterDetailTypes>({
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
  texts,
  params: ['reason'],
  query: masterDetailQuery,
  openApi: masterDetailDocumentation
})
