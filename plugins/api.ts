import { ScopedRepository } from '../lib/engine/repository.js'
import { ScopedTable } from '../lib/engine/validated-table.js'
import type * as interfaces from '../lib/rules/repository.js'

export { schemaRules } from './plugin.js'
export { openApiTransform, openApiTransformObject } from './openapi/openapi.js'
export {
  ConstraintViolationError,
  LookupUnavailableError,
  RuleFailedError,
  RuleSetupError,
  TooManyLookupsError
} from '../lib/base/errors.js'
export { loadMessages } from '../lib/report/load-messages.js'
export { defineRule } from '../lib/rules/define-rule.js'
export { createValidator } from '../lib/engine/validator.js'

export { SchemaRulesOptions } from './options.js'
export { FromTableOptions, TableSchema } from '../lib/derive/options.js'
export { ChooseKnex } from '../lib/engine/databases.js'
export { Limits } from '../lib/base/limits.js'
export { CacheEvent, StatementEvent } from '../lib/database/batching/diagnostics.js'
export { Filter, FilterValue, QueryDescription } from '../lib/rules/query-description.js'
export { Message, MessageBundle, Messages, MessageValues } from '../lib/base/message.js'
export { RuleParams, Violation, ViolationOf } from '../lib/base/violation.js'
export { CallOptions, TableOptions } from '../lib/rules/repository.js'
export { CommonRuleOptions } from '../lib/rules/built-in-rule.js'
export { RuleKeywords, RuleSchema } from '../lib/rules/rule-schema.js'
export { Answer, Refusal } from '../lib/rules/answer.js'
export { Rule, RuleContext } from '../lib/rules/define-rule.js'
export {
  Rules,
  Signature,
  ValidationResult,
  Validator,
  ValidatorOptions
} from '../lib/engine/validator.js'

// Each of these two names is an interface, which is what a rule is handed, and also the class
// behind it, for `instanceof`.

/**
 * Database access for handlers and rules: `app.repository`.
 * @example
 * const categoryIds = await app.repository.getVendorAllowedCategories(vendorId)
 */
export type Repository = interfaces.Repository

/**
 * The class of `app.repository`, for `instanceof`.
 * @example
 * app.repository instanceof Repository // true
 */
export const Repository = ScopedRepository

/**
 * A table whose writes are validated in their own transaction.
 * @example
 * const users: ValidatedTable<User> = app.repository.table('users', { schema })
 */
export type ValidatedTable<R extends object = interfaces.Row> = interfaces.ValidatedTable<R>

/**
 * The class of what `repository.table` gives, for `instanceof`.
 * @example
 * app.repository.table('users', { schema }) instanceof ValidatedTable // true
 */
export const ValidatedTable = ScopedTable
