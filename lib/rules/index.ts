import { compareField } from './compare-field/rule.js'
import { compareTo } from './compare-to/rule.js'
import type { Rule } from './define-rule.js'
import { digits } from './digits/rule.js'
import { distinctBy } from './distinct-by/rule.js'
import { exists } from './exists/rule.js'
import { masterDetail } from './master-detail/rule.js'
import { noOverlap } from './no-overlap/rule.js'
import { notBlank } from './not-blank/rule.js'
import { notNull } from './not-null/rule.js'
import { oneOfIntegers } from './one-of-integers/rule.js'
import { future, past } from './past-future.js'
import { prefix } from './prefix/rule.js'
import { storedRow } from './stored-row/rule.js'
import { supportedValues } from './supported-values/rule.js'
import { unique } from './unique/rule.js'
import { vendorCategoryAllowed } from './vendor-category-allowed/rule.js'
import { withinLimit } from './within-limit/rule.js'

/** In the order that they run on one value. */
export const builtInRules: readonly Rule[] = [
  notNull,
  storedRow,
  oneOfIntegers,
  supportedValues,
  notBlank,
  prefix,
  digits,
  past,
  future,
  compareField,
  distinctBy,
  exists,
  unique,
  compareTo,
  withinLimit,
  noOverlap,
  masterDetail,
  vendorCategoryAllowed
]

/**
 * Those that came after the first release. An app may have a rule or an Ajv keyword of the same
 * name, and then keeps its own.
 */
export const yieldingRules: readonly Rule[] = [
  notNull,
  compareField,
  distinctBy,
  noOverlap,
  withinLimit
]
