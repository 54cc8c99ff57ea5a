import { defineBuiltInRule } from '../built-in-rule.js'
import {
  masterDetailDocumentation,
  masterDetailQuery,
  type MasterDetailOptions,
  type PairOptions,
  type PairParams
} from '../master-detail/rule.js'
import { count, name, objectOf } from '../option-schemas.js'
import { texts } from './texts.js'

export interface VendorCategoryOptions {
  /** Default `itemVendorId`. */
  vendorField?: string
  /** Default `itemCategoryId`. */
  categoryField?: string
  /** Reuse an answer for this long. Off by default. */
  cacheMs?: number
}

function asMasterDetail({
  vendorField = 'itemVendorId',
  categoryField = 'itemCategoryId',
  cacheMs
}: VendorCategoryOptions): MasterDetailOptions {
  return {
    master: { field: vendorField, table: 'vendors', column: 'vendorId' },
    detail: { field: categoryField },
    link: {
      table: 'vendorcategories',
      masterColumn: 'vendorId',
      detailColumn: 'categoryId',
      where: { isAllowed: true }
    },
    cacheMs
  }
}

interface VendorCategoryAllowedTypes {
  schema: {
    /**
     * The vendor exists and may sell the category.
     * @example
     * { type: 'object', vendorCategoryAllowed: true }
     */
    vendorCategoryAllowed?: true | (VendorCategoryOptions & PairOptions)
  }
  value: unknown
  options: VendorCategoryOptions
  params: PairParams
}

export const vendorCategoryAllowed = defineBuiltInRule<VendorCategoryAllowedTypes>({
  keyword: 'vendorCategoryAllowed',
  type: 'object',
  options: objectOf({}, { vendorField: name, categoryField: name, cacheMs: count }),
  texts,
  params: ['reason'],
  query: (options) => masterDetailQuery(asMasterDetail(options)),
  openApi: (options) => masterDetailDocumentation(asMasterDetail(options))
})
