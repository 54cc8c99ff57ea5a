import { en } from '../../base/english.js'
import { defineRule } from '../define-rule.js'
import { filter, name, nonEmptyFilter, objectOf } from '../option-schemas.js'
import type { Filter } from '../query-description.js'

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

export const withinLimit = defineRule<unknown, WithinLimitOptions>({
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
  message: en.withinLimit,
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
