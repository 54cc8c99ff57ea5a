import type { FastifyInstance, FastifyRequest } from 'fastify'
import { RuleSetupError } from '../lib/base/errors.js'
import { validateOptions } from '../lib/base/validate-options.js'
import type { EngineOptions } from '../lib/engine/options.js'
import { name, objectOf } from '../lib/rules/option-schemas.js'

/**
 * The plugin's options. An unknown one, or one of the wrong type, stops start-up.
 *
 * @example
 * await app.register(schemaRules, {
 *   knex,
 *   constraintErrors: true,
 *   problemDetails: true,
 *   locale: (request) => request.headers['x-language']?.toString()
 * })
 */
export interface SchemaRulesOptions extends EngineOptions {
  /** Answer failures as RFC 9457 `application/problem+json`. */
  problemDetails?: boolean
  /** Speak Laravel's Precognition protocol, for live validation of forms. */
  precognition?: boolean
  /** Picks a request's locale. Where it gives nothing, Accept-Language decides. */
  locale?: (request: FastifyRequest) => string | null | undefined
  /**
   * With `false`, start-up does not check the rules against the catalog. Call `app.rules.verify()`
   * after migrating.
   */
  verify?: boolean
  /** Other names for `app.rules` and `app.repository`, for an app that has these already. */
  decorators?: { rules?: string; repository?: string }
}

/** Beside the engine's. Fastify passes its own `register` options on to the plugin. */
export const PLUGIN_OPTIONS = {
  problemDetails: 'boolean',
  precognition: 'boolean',
  locale: 'function',
  verify: 'boolean',
  decorators: 'object',
  prefix: 'any',
  logLevel: 'any',
  logSerializers: 'any'
}

const DECORATORS = objectOf({}, { rules: name, repository: name })

export function decoratorNames(
  fastify: FastifyInstance,
  { decorators }: SchemaRulesOptions
): { rules: string; repository: string } {
  const problem =
    decorators === undefined
      ? undefined
      : validateOptions(decorators, DECORATORS, { name: 'The option "decorators"' })
  if (problem !== undefined) {
    throw new RuleSetupError(problem)
  }
  const names = {
    rules: decorators?.rules ?? 'rules',
    repository: decorators?.repository ?? 'repository'
  }
  if (names.rules === names.repository) {
    throw new RuleSetupError('The option "decorators" gives both the same name')
  }
  const [role, taken] =
    Object.entries(names).find(([, given]) => Object.hasOwn(fastify, given)) ?? []
  if (taken !== undefined) {
    throw new RuleSetupError(
      `The app has a decorator "${taken}" already. Give this plugin's another name: decorators: { ${role}: '…' }`
    )
  }
  return names
}
