import { inspect } from 'node:util'
import { RuleSetupError } from './errors.js'
import { isRecord } from './pointer.js'

/**
 * Bounds on the work that requests can cause. The option `limits` takes any of them.
 * @example
 * const limits: Partial<Limits> = { lookups: 500, timeoutMs: 2000 }
 * await app.register(schemaRules, { knex, limits })
 */
export interface Limits {
  /** Violations listed in one reply. Default 100. */
  violations: number
  /** Values that one request may ask the database about. Default 10,000. */
  lookups: number
  /** Time for all of a request's look-ups. Default 5,000. */
  timeoutMs: number
  /** Levels of nesting in data under a recursive schema. Default 128. */
  depth: number
  /** Values of all requests that may wait for the database at once. Default 100,000. */
  waiting: number
}

const DEFAULTS: Limits = {
  violations: 100,
  lookups: 10_000,
  timeoutMs: 5_000,
  depth: 128,
  waiting: 100_000
}

// Beyond this, setTimeout fires at once.
const LARGEST = 2 ** 31 - 1

export function resolveLimits(given: Partial<Limits> = {}): Limits {
  if (!isRecord(given)) {
    throw new RuleSetupError(`"limits" must be an object, got ${inspect(given)}`)
  }
  const limits = { ...DEFAULTS }
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(DEFAULTS, name)) {
      throw new RuleSetupError(`"limits.${name}" is not one of ${Object.keys(DEFAULTS).join(', ')}`)
    }
    if (value === undefined) {
      continue
    }
    if (!Number.isInteger(value) || value < 1 || value > LARGEST) {
      throw new RuleSetupError(
        `"limits.${name}" must be an integer from 1 to ${LARGEST}, got ${inspect(value)}`
      )
    }
    limits[name as keyof Limits] = value
  }
  return limits
}
