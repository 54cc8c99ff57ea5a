import { en } from '../../base/english.js'
import { defineRule } from '../define-rule.js'
import {
  masterDetailDocumentation,
  masterDetailQuery,
  type MasterDetailOptions
} from '../master-detail/rule.js'
import { count, name, objectOf } from '../option-schemas.js'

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

export const vendorCategoryAllowed = defineRule<unknown, VendorCategoryOptions>({
  keyword: 'vendorCategoryAllowed',
  type: 'object',
  options: objectOf({}, { vendorField: name, categoryField: name, cacheMs: count }),
  message: en.vendorCategoryAllowed,
  params: ['reason'],
  query: (options) => masterDetailQuery(asMasterDetail(options)),
  openApi: (options) => masterDetailDocumentation(asMasterDetail(options))
})
