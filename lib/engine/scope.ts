import { inspect } from 'node:util'
import type { Knex } from 'knex'
import { Deadline } from '../base/deadline.js'
import { messageOf, RuleSetupError } from '../base/errors.js'
import { suggestNearest } from '../base/nearest.js'
import type { Compiler } from '../compile/compiler.js'
import type { CompiledSchema } from '../compile/compiled-schema.js'
import type { Schema } from '../compile/subschemas.js'
import { isZodSchema } from '../compile/zod/zod-schema.js'
import { isKnex } from '../database/connection/knex-internals.js'
import { suspendSnapshotCheckUntilEnd } from '../database/locks/snapshot-check.js'
import { beginLocking } from '../database/locks/advisory-locks.js'
import { createValidation } from '../decide/create-validation.js'
import { copyFor } from '../decide/data-versions.js'
import {
  isInvalid,
  isWaiting,
  type Validation,
  type ValidationOptions
} from '../decide/validation.js'
import { parseWithZod } from '../decide/zod-parse.js'
import type { CallOptions, Repository } from '../rules/repository.js'
import type { ValidationContext, Write } from '../shape/validation-context.js'
import type { Engine } from './engine.js'
import { ScopedContext } from './scoped-context.js'

export interface ValueToCheck extends ValidationOptions {
  compiled: CompiledSchema
  value: unknown
}

/**
 * Calls `compile` once no more shared schemas can be added, since a schema may refer to one that is
 * added after it.
 */
export type WhenReady = (compile: () => void) => void

const CALL_OPTIONS = ['locale', 'groups', 'context', 'transaction', 'lock']

/**
 * Compiles and validates with one set of shared schemas. Each encapsulated Fastify plugin has a
 * scope, as each sees other schemas from `addSchema`.
 */
export class Scope {
  readonly repository: Repository
  /** By `patches`. Filled only once the shared schemas are final. */
  readonly #compilers = new Map<boolean, Compiler>()
  #areSchemasFinal = false

  constructor(
    readonly engine: Engine,
    private readonly sharedSchemas: () => readonly Schema[],
    private readonly whenReady: WhenReady,
    private readonly RepositoryClass: new (scope: Scope, knex?: Knex) => Repository
  ) {
    this.repository = new RepositoryClass(this)
    whenReady(() => {
      this.#areSchemasFinal = true
    })
  }

  /** A repository that runs on a transaction, or on an instance from `chooseKnex`. */
  repositoryOn(knex: Knex): Repository {
    return new this.RepositoryClass(this, knex)
  }

  /** With `patches`, the result can also validate the partial row of a `table.update`. */
  compile(schema: unknown, patches = false): CompiledSchema {
    if (isZodSchema(schema)) {
      return this.engine.compileZod(schema, patches)
    }
    const compiler =
      this.#compilers.get(patches) ?? this.engine.compilerFor(this.sharedSchemas(), patches)
    if (this.#areSchemasFinal) {
      this.#compilers.set(patches, compiler)
    }
    return this.engine.compile(compiler, compiler.canonical(schema))
  }

  /**
   * Has a schema that will be used later checked at start-up, like a route's. `afterVerify` may add
   * warnings of its own.
   */
  declare(name: string, compile: () => CompiledSchema, afterVerify?: () => void): void {
    this.whenReady(() => {
      try {
        this.engine.declare(name, compile(), afterVerify)
      } catch (error) {
        throw new RuleSetupError(`${name}: ${messageOf(error)}`)
      }
    })
  }

  /** Makes the context of one request, or of one call outside a route. */
  call(options: CallOptions, write?: Write): ValidationContext {
    return new ScopedContext(this, options, write)
  }

  /** Validates copies of the values, look-ups included. The caller reports on the outcome. */
  async check(
    values: readonly ValueToCheck[],
    validationContext: ValidationContext,
    deadline?: Deadline
  ): Promise<Validation[]> {
    const { limits, decider } = this.engine
    const validations: Validation[] = []
    for (const [payload, { compiled, value, ...options }] of values.entries()) {
      const parsed =
        compiled.zod &&
        (await parseWithZod(compiled.zod, value, validationContext.write?.patch !== undefined))
      const copy = copyFor(compiled, limits, parsed === undefined ? value : parsed.value)
      const validation = createValidation(
        compiled,
        validationContext,
        limits,
        { value: copy },
        'value',
        {
          source: value,
          ...options,
          payload
        }
      )
      validations.push(validation)
      if (parsed !== undefined && parsed.issues.length > 0) {
        validation.conclude(parsed.issues)
      } else {
        await validation.shape(copy)
      }
    }
    if (validations.some(isInvalid) || !validations.some(isWaiting)) {
      return validations
    }
    if (validationContext.locks) {
      await this.#beginLocking(
        validations,
        validationContext,
        (deadline ??= new Deadline(limits.timeoutMs))
      )
    }
    await decider.decide(validations, validationContext, deadline)
    return validations
  }

  async #beginLocking(
    validations: readonly Validation[],
    { transaction, write }: ValidationContext,
    deadline: Deadline
  ): Promise<void> {
    const { database } = this.engine
    const queries = validations.flatMap(({ compiled }) =>
      [...compiled.usages].flatMap(({ query }) => query ?? [])
    )
    const needsAdvisoryLocks = queries.some(({ probes }) =>
      probes.some(({ traits }) => traits.needsAdvisoryLock)
    )
    // A table write has prepared its transaction already, except for advisory locks.
    if (database === undefined || (write !== undefined && !needsAdvisoryLocks)) {
      return
    }
    if (write === undefined) {
      await suspendSnapshotCheckUntilEnd(database, transaction!, deadline)
    }
    const isOwnTransaction = write !== undefined && transaction!.parentTransaction === undefined
    await beginLocking(database, queries, transaction!, isOwnTransaction, deadline)
  }
}

/** A misspelt `groups` or `transaction` would silently leave rules out. */
export function checkCallOptions(options: CallOptions): void {
  const unknown = Object.keys(options).find((name) => !CALL_OPTIONS.includes(name))
  if (unknown !== undefined) {
    throw new RuleSetupError(
      `There is no option "${unknown}".${suggestNearest(unknown, CALL_OPTIONS)}`
    )
  }
  if (options.lock !== undefined && typeof options.lock !== 'boolean') {
    throw new RuleSetupError(`"lock" must be true or false, got ${inspect(options.lock)}`)
  }
  if (
    options.transaction !== undefined &&
    options.transaction !== null &&
    !isKnex(options.transaction)
  ) {
    throw new RuleSetupError(
      '"transaction" must be one of knex. Rules cannot run in that of another data layer: validate before it, and let a constraint settle races.'
    )
  }
  checkGroups(options.groups)
}

export function checkGroups(groups: unknown): void {
  if (
    groups !== undefined &&
    !(Array.isArray(groups) && groups.every((group) => typeof group === 'string'))
  ) {
    throw new RuleSetupError(`"groups" must be a list of names, got ${inspect(groups)}`)
  }
}
