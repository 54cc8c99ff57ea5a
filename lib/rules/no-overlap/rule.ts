import { en } from '../../base/english.js'
import { defineRule } from '../define-rule.js'
import { filter, name, namesByName, nonEmptyFilter, objectOf } from '../option-schemas.js'
import type { ConstantFilter, Filter } from '../query-description.js'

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

export const noOverlap = defineRule<unknown, NoOverlapOptions>({
  keyword: 'noOverlap',
  type: 'object',
  options: objectOf(
    { table: name, start: name, end: name },
    { where: filter, except: nonEmptyFilter, when: nonEmptyFilter, columns: namesByName }
  ),
  message: en.noOverlap,
  params: [],
  query: (options) => ({
    probes: [{ expect: 'no overlap', ...options, refusal: { field: [options.start] } }]
  }),
  openApi: ({ start, end }) => ({
    description: `The range from \`${start}\` up to \`${end}\` must not overlap with another.`
  })
})
