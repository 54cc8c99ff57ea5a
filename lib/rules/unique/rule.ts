import type { NoParams } from '../../base/violation.js'
import { defineBuiltInRule, type CommonRuleOptions } from '../built-in-rule.js'
import { filter, flag, name, nonEmptyFilter, objectOf } from '../option-schemas.js'
import { OWN_VALUE, type ConstantFilter, type Filter } from '../query-description.js'
import { texts } from './texts.js'

export interface UniqueOptions {
  table: string
  column: string
  /** The other columns of a composite key, or the rows that count. */
  where?: Filter
  /** Rows that match all of this do not count. */
  except?: Filter
  /** Only rows that match this take part, the one being written included. */
  when?: ConstantFilter
  ignoreCase?: boolean
  /** With `false`, null equals null. Default `true`, as in a unique index. */
  nullsDistinct?: boolean
}

interface UniqueTypes {
  schema: {
    /**
     * No other row, and no earlier item of the payload, has this value.
     * @example
     * { type: 'string', unique: { table: 'users', column: 'email' } }
     */
    unique?: UniqueOptions & CommonRuleOptions
  }
  value: unknown
  options: UniqueOptions
  params: NoParams
}

export const unique = defineBuiltInRule<UniqueTypes>({
  keyword: 'unique',
  options: objectOf(
    { table: name, column: name },
    {
      where: filter,
      except: nonEmptyFilter,
      when: nonEmptyFilter,
      ignoreCase: flag,
      nullsDistinct: flag
    }
  ),
  texts,
  params: [],
  query: ({ table, column, where, except, when, ignoreCase, nullsDistinct }) => ({
    compareNulls: nullsDistinct === false,
    probes: [
      { expect: 'no row', table, match: [[column, OWN_VALUE]], where, except, when, ignoreCase }
    ]
  }),
  openApi: ({ when }) => ({
    description: `Must not be in use already${when === undefined ? '' : ', depending on the state of the record'}.`
  })
})
