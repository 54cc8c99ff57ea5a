import { inspect } from 'node:util'
import { ConstraintViolationError, RuleSetupError } from '../base/errors.js'
import { isRecord } from '../base/pointer.js'
import type { Violation } from '../base/violation.js'
import type { AjvSettings } from '../compile/ajv/create-ajv.js'
import type { Schema } from '../compile/subschemas.js'
import { isInvalid } from '../decide/validation.js'
import type { FromTableOptions, TableSchema } from '../derive/options.js'
import { report } from '../report/reporter.js'
import { violationError } from '../report/violation-error.js'
import type { CallOptions, Repository } from '../rules/repository.js'
import { Engine } from './engine.js'
import { checkOptions, type EngineOptions } from './options.js'
import { ScopedRepository } from './repository.js'
import { checkCallOptions, checkGroups, Scope } from './scope.js'

export type AnySchema = object | boolean

/**
 * What `validate` gives: the checked value, or its violations.
 *
 * @example
 * const result = await app.rules.validate(schema, input)
 * if (!result.valid) {
 *   throw result.error
 * }
 * await save(result.value)
 */
export type ValidationResult<T = unknown> =
  | { valid: true; value: T; violations?: undefined; error?: undefined }
  /**
   * `error` is for a handler to throw, which gives the usual failure reply. It is not enumerable.
   */
  | {
      valid: false
      value?: undefined
      violations: Violation[]
      truncated?: true
      readonly error?: ConstraintViolationError
    }

/**
 * The schemas that `validated` checks a function's arguments and result against.
 *
 * @example
 * const signature: Signature = { args: [{ type: 'integer' }], returns: { type: 'object' } }
 */
export interface Signature extends Omit<CallOptions, 'transaction' | 'lock'> {
  /** A schema for each argument. Further arguments are passed on unchecked. */
  args?: readonly AnySchema[]
  returns?: AnySchema
}

/**
 * Validation outside a route: `app.rules`.
 *
 * @example
 * const schema = { type: 'string', unique: { table: 'users', column: 'email' } }
 * const { valid, violations } = await app.rules.validate(schema, 'ada@example.com')
 */
export interface Rules {
  /** Has Zod parse a value, and checks the rules in the schema's metadata on its output. */
  validate<T>(
    schema: { readonly _zod: { readonly output: T } },
    value: unknown,
    options?: CallOptions
  ): Promise<ValidationResult<T>>
  /**
   * Checks a value. The result holds a copy of it, coerced and with defaults as a route's would be.
   */
  validate<T = unknown>(
    schema: AnySchema,
    value: unknown,
    options?: CallOptions
  ): Promise<ValidationResult<T>>
  /**
   * Wraps a function so that it rejects with `ConstraintViolationError` on bad arguments or a bad
   * result.
   *
   * @example
   * const findUser = app.rules.validated(
   *   { args: [{ type: 'integer', exists: { table: 'users', column: 'id' } }] },
   *   (id: number) => knex('users').where({ id }).first()
   * )
   */
  validated<Args extends unknown[], Result, This = unknown>(
    signature: Signature,
    fn: (this: This, ...args: Args) => Result
  ): (this: This, ...args: Args) => Promise<Awaited<Result>>
  /**
   * The JSON Schema that a table implies, with rules for its foreign keys and unique indexes. It
   * can be called before the app is ready.
   *
   * @example
   * const body = await app.rules.fromTable('users')
   * app.post('/users', { schema: { body } }, createUser)
   */
  fromTable(table: string, options?: FromTableOptions): Promise<TableSchema>
  /** Drops the cached answers that came from this table. */
  invalidate(table: string): void
  /** Reads the catalog anew and checks the rules against it. Call it after migrating. */
  verify(): Promise<void>
}

export function rulesOf(scope: Scope): Rules {
  const { engine } = scope
  return {
    async validate<T>(
      schema: AnySchema,
      value: unknown,
      options: CallOptions = {}
    ): Promise<ValidationResult<T>> {
      checkCallOptions(options)
      const validations = await scope.check(
        [{ compiled: scope.compile(schema), value, part: 'value' }],
        scope.call(options)
      )
      if (!validations.some(isInvalid)) {
        return { valid: true, value: validations[0]!.value as T }
      }
      const { violations, truncated } = report(
        validations,
        engine.bundles,
        engine.bundles.localeFor(options.locale)
      )
      const result = { valid: false as const, violations, ...(truncated && { truncated }) }
      return Object.defineProperty(result, 'error', {
        get: () => violationError(validations, engine.bundles, options.locale)
      })
    },
    validated: (signature, fn) => validated(scope, signature, fn),
    fromTable: (table, options = {}) => engine.fromTable(table, options),
    invalidate: (table) => engine.database?.invalidate(table),
    verify: () => engine.verify()
  }
}

function validated<Args extends unknown[], Result, This>(
  scope: Scope,
  signature: Signature,
  fn: (this: This, ...args: Args) => Result
): (this: This, ...args: Args) => Promise<Awaited<Result>> {
  const { args: schemas = [], returns, locale, groups, context, ...unknown } = signature
  if (typeof fn !== 'function' || !Array.isArray(schemas) || Object.keys(unknown).length > 0) {
    throw new RuleSetupError(
      `validated takes { args: [schemas], returns: schema } and a function, got ${inspect(signature, { depth: 0 })} and ${typeof fn}`
    )
  }
  checkGroups(groups)
  const { bundles } = scope.engine
  const name = `The validated function ${fn.name || '(anonymous)'}`
  schemas.forEach((schema, index) =>
    scope.declare(`${name}, argument ${index}`, () => scope.compile(schema))
  )
  if (returns !== undefined) {
    scope.declare(`${name}, result`, () => scope.compile(returns))
  }

  return async function (...args): Promise<Awaited<Result>> {
    const validationContext = scope.call({ groups, context })
    const checked = await scope.check(
      schemas.map((schema, index) => ({
        compiled: scope.compile(schema),
        value: args[index],
        part: 'args',
        prefix: `/${index}`
      })),
      validationContext
    )
    if (checked.some(isInvalid)) {
      throw violationError(checked, bundles, locale)
    }
    const result = await fn.apply(this, [
      ...checked.map(({ value }) => value),
      ...args.slice(checked.length)
    ] as Args)
    if (returns === undefined) {
      return result
    }

    const outcome = await scope.check(
      [{ compiled: scope.compile(returns), value: result, part: 'result' }],
      validationContext
    )
    if (!outcome.some(isInvalid)) {
      return outcome[0]!.value as Awaited<Result>
    }
    const { violations, truncated } = report(outcome, bundles, bundles.localeFor(locale))
    // Error handlers send the message, so it holds nothing of the data.
    throw new ConstraintViolationError(`${name} gave an invalid result`, violations, {
      statusCode: 500,
      truncated,
      code: 'FST_RULES_INVALID_RESULT'
    })
  }
}

/**
 * The options of `createValidator`.
 *
 * @example
 * const options: ValidatorOptions = { knex, schemas: [addressSchema], defaultLocale: 'de' }
 */
export interface ValidatorOptions extends EngineOptions {
  /** Shared schemas, each with an `$id`, for `$ref`. */
  schemas?: readonly object[]
  /** The same as Fastify's `ajv` option. */
  ajv?: AjvSettings
  /** Gets the warnings about missing indexes. Default `console`. */
  logger?: { warn(message: string): void }
}

/**
 * What `createValidator` gives: all of `app.rules`, and the repository, with no Fastify.
 *
 * @example
 * const users = validator.repository.table('users', { schema })
 * await users.insert({ name: 'Ada' })
 */
export interface Validator extends Rules {
  readonly repository: Repository
  /** Waits for look-ups in flight, and closes the pool if it was made from a config. */
  close(): Promise<void>
}

/**
 * Makes a validator for a script or a worker, which has no Fastify app.
 *
 * @example
 * const validator = await createValidator({ knex })
 * const { valid } = await validator.validate({ exists: { table: 'users', column: 'id' } }, 7)
 * await validator.close()
 */
export async function createValidator(options: ValidatorOptions = {}): Promise<Validator> {
  checkOptions(options, { schemas: 'object', ajv: 'object', logger: 'object' })
  const { schemas = [], ajv = {}, logger = console } = options
  if (
    !Array.isArray(schemas) ||
    !schemas.every((schema) => isRecord(schema) && typeof schema.$id === 'string')
  ) {
    throw new RuleSetupError('The option "schemas" must be a list of schemas that each have an $id')
  }
  const engine = await Engine.create(options, ajv, (warning) => logger.warn(warning))
  const scope = new Scope(
    engine,
    () => schemas as Schema[],
    (compile) => compile(),
    ScopedRepository
  )
  return { ...rulesOf(scope), repository: scope.repository, close: () => engine.close() }
}
