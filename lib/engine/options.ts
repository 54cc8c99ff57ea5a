// The options that the plugin and `createValidator` have in common.
import { inspect } from 'node:util'
import type { Knex } from 'knex'
import { RuleSetupError } from '../base/errors.js'
import type { Limits } from '../base/limits.js'
import type { Messages } from '../base/message.js'
import { suggestNearest } from '../base/nearest.js'
import type { Rule } from '../rules/define-rule.js'
import type { ClockOptions } from './clock.js'
import type { ChooseKnex } from './databases.js'

export interface EngineOptions extends ClockOptions {
  /**
   * A knex instance, which the app closes, or a knex config, whose pool is closed for you. Not
   * needed for static rules.
   */
  knex?: Knex | Knex.Config
  /**
   * The knex instance for a request or a call: a tenant's database, or a replica. `knex` is the
   * default, and supplies the catalog.
   */
  chooseKnex?: ChooseKnex
  /** The app's own rules, from `defineRule`. */
  rules?: readonly Rule[]
  /** Bundles by locale, or what `await loadMessages(dir)` gives. */
  messages?: Messages
  /** Default `en`. */
  defaultLocale?: string
  limits?: Partial<Limits>
  /**
   * Turns '' into null wherever the schema allows null, as for the empty fields of an HTML form.
   */
  emptyAsNull?: boolean
  /**
   * Answers a write that the database refuses with a violation on its field, though no rule was
   * declared.
   */
  constraintErrors?: boolean
  /** With `false`, Zod's metadata is not read, for an app whose own has a rule's name. */
  zod?: boolean
}

/** Each option's `typeof`. One of type `any` is checked by the code that reads it. */
const OPTION_TYPES = {
  knex: 'any',
  rules: 'any',
  messages: 'any',
  defaultLocale: 'any',
  limits: 'any',
  clock: 'function',
  timeZone: 'any',
  chooseKnex: 'function',
  emptyAsNull: 'boolean',
  constraintErrors: 'boolean',
  zod: 'boolean'
}

/**
 * Refuses an option that is misspelt or of the wrong type. `furtherTypes` has the options that the
 * caller takes beside the engine's.
 */
export function checkOptions(options: object, furtherTypes: Record<string, string>): void {
  const expected: Record<string, string> = { ...OPTION_TYPES, ...furtherTypes }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(expected, name)) {
      throw new RuleSetupError(
        `There is no option "${name}".${suggestNearest(name, Object.keys(expected))}`
      )
    }
    if (value !== undefined && expected[name] !== 'any' && typeof value !== expected[name]) {
      throw new RuleSetupError(
        `The option "${name}" must be of type ${expected[name]}, got ${inspect(value)}`
      )
    }
  }
}
