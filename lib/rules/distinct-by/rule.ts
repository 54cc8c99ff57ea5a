import { isRecord, valueAt } from '../../base/pointer.js'
import type { NoParams } from '../../base/violation.js'
import type { Refusal } from '../answer.js'
import { defineBuiltInRule, type CommonRuleOptions } from '../built-in-rule.js'
import { flag, name, objectOf } from '../option-schemas.js'
import { texts } from './texts.js'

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

interface DistinctByTypes {
  schema: {
    /**
     * No earlier item of the array has the same values in these fields.
     * @example
     * { type: 'array', distinctBy: 'sku' }
     */
    distinctBy?: string | readonly string[] | (DistinctByOptions & CommonRuleOptions)
  }
  value: unknown[]
  options: DistinctByOptions
  params: NoParams
}

export const distinctBy = defineBuiltInRule<DistinctByTypes>({
  keyword: 'distinctBy',
  type: 'array',
  shorthand: (fields) => ({ fields }),
  options: objectOf(
    { fields: { ...name, type: ['string', 'array'], minItems: 1, uniqueItems: true, items: name } },
    { ignoreCase: flag }
  ),
  texts,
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
