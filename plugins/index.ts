// The entry for `require`, which gives the plugin itself with the other exports as its properties.
import type { FastifyInstance } from 'fastify'
import * as api from './api.js'
import type { ZodMetadata } from './zod-metadata.js'

// The same as in index.mts, for Zod's declarations for `require`.
declare module 'zod/v4/core' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type -- merged into Zod's
  interface GlobalMeta extends ZodMetadata {}
}

/**
 * The plugin, `schemaRules`. Await the registration before you declare routes.
 * @example
 * await app.register(require('fastify-schema-rules'), { knex })
 */
function entry(fastify: FastifyInstance, options: api.SchemaRulesOptions): Promise<void> {
  return api.schemaRules(fastify, options)
}

// Besides the exports, this copies the marks that fastify-plugin put on the plugin.
Object.assign(entry, api.schemaRules, api, { default: entry })

// eslint-disable-next-line @typescript-eslint/no-namespace -- the only way to give `export =` named exports
declare namespace entry {
  export import schemaRules = api.schemaRules
  export import openApiTransform = api.openApiTransform
  export import openApiTransformObject = api.openApiTransformObject
  export import ConstraintViolationError = api.ConstraintViolationError
  export import LookupUnavailableError = api.LookupUnavailableError
  export import RuleFailedError = api.RuleFailedError
  export import RuleSetupError = api.RuleSetupError
  export import TooManyLookupsError = api.TooManyLookupsError
  export import loadMessages = api.loadMessages
  export import defineRule = api.defineRule
  export import createValidator = api.createValidator
  export import SchemaRulesOptions = api.SchemaRulesOptions
  export import FromTableOptions = api.FromTableOptions
  export import TableSchema = api.TableSchema
  export import ChooseKnex = api.ChooseKnex
  export import Limits = api.Limits
  export import CacheEvent = api.CacheEvent
  export import StatementEvent = api.StatementEvent
  export import Filter = api.Filter
  export import FilterValue = api.FilterValue
  export import QueryDescription = api.QueryDescription
  export import Message = api.Message
  export import MessageBundle = api.MessageBundle
  export import Messages = api.Messages
  export import MessageValues = api.MessageValues
  export import RuleParams = api.RuleParams
  export import Violation = api.Violation
  export import ViolationOf = api.ViolationOf
  export import Repository = api.Repository
  export import TableOptions = api.TableOptions
  export import ValidatedTable = api.ValidatedTable
  export import CommonRuleOptions = api.CommonRuleOptions
  export import RuleKeywords = api.RuleKeywords
  export import RuleSchema = api.RuleSchema
  export import Answer = api.Answer
  export import Refusal = api.Refusal
  export import Rule = api.Rule
  export import RuleContext = api.RuleContext
  export import CallOptions = api.CallOptions
  export import Rules = api.Rules
  export import Signature = api.Signature
  export import ValidationResult = api.ValidationResult
  export import Validator = api.Validator
  export import ValidatorOptions = api.ValidatorOptions
  export { entry as default }
}

export = entry
