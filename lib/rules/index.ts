import { compareTo } from './compare-to.js'
import type { Rule } from './define-rule.js'
import { digits } from './digits.js'
import { exists } from './exists.js'
import { masterDetail } from './master-detail.js'
import { notBlank } from './not-blank.js'
import { oneOfIntegers } from './one-of-integers.js'
import { future, past } from './past-future.js'
import { prefix } from './prefix.js'
import { storedRow } from './stored-row.js'
import { supportedValues } from './supported-values.js'
import { unique } from './unique.js'
import { vendorCategoryAllowed } from './vendor-category-allowed.js'

/** In the order that they run on one value. */
export const builtInRules: readonly Rule[] = [
  storedRow,
  oneOfIntegers,
  supportedValues,
  notBlank,
  prefix,
  digits,
  past,
  future,
  exists,
  unique,
  compareTo,
  masterDetail,
  vendorCategoryAllowed
]
