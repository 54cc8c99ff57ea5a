import type { FastifyRequest } from 'fastify'
import type { EngineOptions } from '../lib/engine/engine.js'

export interface SchemaRulesOptions extends EngineOptions {
  /** Answer failures as RFC 9457 `application/problem+json`. */
  problemDetails?: boolean
  /** Speak Laravel's Precognition protocol, for live validation of forms. */
  precognition?: boolean
  /** Picks a request's locale. Where it gives nothing, Accept-Language decides. */
  locale?: (request: FastifyRequest) => string | null | undefined
  /** With `false`, start-up does not check the rules against the catalog. Call `app.rules.verify()` after migrating. */
  verify?: boolean
}

/** Beside the engine's. Fastify passes its own `register` options on to the plugin. */
export const PLUGIN_OPTIONS = {
  problemDetails: 'boolean',
  precognition: 'boolean',
  locale: 'function',
  verify: 'boolean',
  prefix: 'any',
  logLevel: 'any',
  logSerializers: 'any'
}
