import { en } from '../../base/english.js'
import { isRecord, valueAt } from '../../base/pointer.js'
import type { Refusal } from '../answer.js'
import { defineRule } from '../define-rule.js'
import { flag, name, objectOf } from '../option-schemas.js'

export interface DistinctByOptions {
  fields: string | readonly string[]
  ignoreCase?: boolean
}

const fieldsOf = ({ fields }: DistinctByOptions): readonly string[] =>
  typeof fields === 'string' ? [fields] : fields

/** The same text for equal values, and for no others. */
function keyOf(value: unknown, ignoreCase: boolean): string {
  if (typeof value === 'string') {
    return JSON.stringify(ignoreCase ? value.toLowerCase() : value)
  }
  if (Array.isArray(value)) {
    return `[${value.map((item) => keyOf(item, ignoreCase)).join()}]`
  }
  if (!isRecord(value)) {
    return String(value)
  }
  if (typeof value.toJSON === 'function') {
    return keyOf(value.toJSON(), false)
  }
  return `{${Object.keys(value)
    .sort()
    .map((key) => JSON.stringify(key) + keyOf(value[key], ignoreCase))
    .join()}}`
}

export const distinctBy = defineRule<unknown[], DistinctByOptions>({
  keyword: 'distinctBy',
  type: 'array',
  shorthand: (fields) => ({ fields }),
  options: objectOf(
    { fields: { ...name, type: ['string', 'array'], minItems: 1, uniqueItems: true, items: name } },
    { ignoreCase: flag }
  ),
  message: en.distinctBy,
  params: [],
  itemFields: fieldsOf,
  check(items, options) {
    const fields = fieldsOf(options)
    const seen = new Set<string>()
    const refusals: Refusal[] = []
    items.forEach((item, index) => {
      const values = fields.map((field) => valueAt(item, [field]))
      if (values.includes(null) || values.includes(undefined)) {
        return
      }
      const key = keyOf(values, options.ignoreCase === true)
      if (seen.has(key)) {
        refusals.push({ field: [String(index), fields[0]!] })
      } else {
        seen.add(key)
      }
    })
    return refusals.length === 0 || refusals
  },
  openApi: (options) => ({
    description: `No two items may have the same ${fieldsOf(options)
      .map((field) => `\`${field}\``)
      .join(' and ')}${options.ignoreCase ? ', in any letter case' : ''}.`
  })
})
