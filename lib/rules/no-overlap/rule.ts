import type { NoParams } from '../../base/violation.js'
import { defineBuiltInRule, type CommonRuleOptions } from '../built-in-rule.js'
import { filter, name, namesByName, nonEmptyFilter, objectOf } from '../option-schemas.js'
import type { ConstantFilter, Filter } from '../query-description.js'
import { texts } from './texts.js'

export interface NoOverlapOptions {
  table: string
  /** The field at which the range begins. The violation is on it. */
  start: string
  /** The field just before which it ends. Null leaves it open. */
  end: string
  /** What the ranges compete for, such as a room, or the rows that count. */
  where?: Filter
  /** Rows that match all of this do not count. */
  except?: Filter
  /** Only rows that match this take part, the one being written included. */
  when?: ConstantFilter
  /** Maps a field to a column of another name. */
  columns?: Readonly<Record<string, string>>
}

interface NoOverlapTypes {
  schema: {
    /**
     * No stored row, and no earlier item of the payload, shares any of the object's range.
     * @example
     * {
     *   noOverlap: { table: 'stays', start: 'from', end: 'to', where: { bed: { $data: '0/bed' } } }
     * }
     */
    noOverlap?: NoOverlapOptions & CommonRuleOptions
  }
  value: unknown
  options: NoOverlapOptions
  params: NoParams
}

export const noOverlap = defineBuiltInRule<NoOverlapTypes>({
  keyword: 'noOverlap',
  type: 'object',
  options: objectOf(
    { table: name, start: name, end: name },
    { where: filter, except: nonEmptyFilter, when: nonEmptyFilter, columns: namesByName }
  ),
  texts,
  params: [],
  query: (options) => ({
    probes: [{ expect: 'no overlap', ...options, refusal: { field: [options.start] } }]
  }),
  openApi: ({ start, end }) => ({
    description: `The range from \`${start}\` up to \`${end}\` must not overlap with another.`
  })
})
