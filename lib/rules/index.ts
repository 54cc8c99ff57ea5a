import { compareField } from './compare-field.js'
import { compareTo } from './compare-to.js'
import type { Rule } from './define-rule.js'
import { digits } from './digits.js'
import { distinctBy } from './distinct-by.js'
import { exists } from './exists.js'
import { masterDetail } from './master-detail.js'
import { noOverlap } from './no-overlap.js'
import { notBlank } from './not-blank.js'
import { notNull } from './not-null.js'
import { oneOfIntegers } from './one-of-integers.js'
import { future, past } from './past-future.js'
import { prefix } from './prefix.js'
import { storedRow } from './stored-row.js'
import { supportedValues } from './supported-values.js'
import { unique } from './unique.js'
import { vendorCategoryAllowed } from './vendor-category-allowed.js'
import { withinLimit } from './within-limit.js'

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
