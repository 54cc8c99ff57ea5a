import { defineBuiltInRule, type CommonRuleOptions } from '../built-in-rule.js'
import { filter, name, nonEmptyFilter, objectOf } from '../option-schemas.js'
import type { Filter } from '../query-description.js'
import { texts } from './texts.js'

interface Amounts {
  table: string
  column: string
  where: Filter
}

export interface WithinLimitOptions {
  /** The row that holds the limit, such as a stock. */
  limit: Amounts
  /** The rows whose sum is already taken from it. */
  used?: Amounts
}

interface WithinLimitTypes {
  schema: {
    /**
     * The number, with the payload's earlier ones and what is used already, is at most the limit.
     * @example
     * {
     *   withinLimit: {
     *     limit: { table: 'shows', column: 'seats', where: { id: { $data: '1/show' } } },
     *     used: { table: 'tickets', column: 'quantity', where: { show: { $data: '1/show' } } }
     *   }
     * }
     */
    withinLimit?: WithinLimitOptions & CommonRuleOptions
  }
  value: unknown
  options: WithinLimitOptions
  /** Each is a string only if a number would lose some of its digits. */
  params: { limit: number | string; remaining: number | string }
}

export const withinLimit = defineBuiltInRule<WithinLimitTypes>({
  keyword: 'withinLimit',
  options: objectOf(
    { limit: objectOf({ table: name, column: name, where: nonEmptyFilter }) },
    { used: objectOf({ table: name, column: name, where: filter }) }
  ),
  // With a `type`, the rule would pass a string that the schema also allows.
  misfit: (_options, { types }) =>
    types.length === 0 || types.includes('number') || types.includes('integer')
      ? undefined
      : `it checks a value of type number, but the schema's type is ${types.join(' or ')}`,
  texts,
  params: ['limit', 'remaining'],
  query: ({ limit, used }) => ({
    probes: [
      { expect: 'limit', ...limit },
      ...(used === undefined ? [] : [{ expect: 'sum', ...used } as const])
    ]
  }),
  openApi: () => ({
    description: 'Must not exceed what is left of the limit for the related record.'
  })
})
