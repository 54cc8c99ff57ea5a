import { Ajv, type Options } from 'ajv'
import addFormats from 'ajv-formats'
import type { Limits } from '../../base/limits.js'
import type { SchemaNode } from '../schema-graph.js'
import type { RuleSet } from '../rule-set.js'
import type { Schema } from '../subschemas.js'
import {
  boundErrors,
  escapeKeysOnce,
  forgetContainsErrors,
  leaveFailedBranches,
  spareBadData
} from './bounded-errors.js'
import { addErrorMessageKeyword } from './error-message.js'
import { completeFormats, shareFormatBounds } from './formats.js'
import { treatLongIntegersAsNumbers } from './long-integers.js'
import { leaveBranchesOpen } from './open-branches.js'
import { allowPatches } from './patches.js'
import { addRuleKeywords } from './rule-keywords.js'
import { refuseSecondCopy } from './second-copy.js'
import { keepValuesInTheirBranches, narrowUnions, unionFinder } from './unions.js'

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- each plugin has options of its own
type AjvPlugin = (ajv: any, options?: any) => unknown

/** The same as Fastify's `ajv` server option. */
export interface AjvSettings {
  customOptions?: Options
  plugins?: readonly (AjvPlugin | readonly [AjvPlugin, unknown])[]
  onCreate?(ajv: Ajv): void
}

export interface AjvPurpose {
  ruleSet: RuleSet
  limits: Limits
  ajv: AjvSettings
  /** Whether its schemas may validate the patch of a `table.update`. */
  patches?: boolean
  emptyAsNull?: boolean
  /** Whether it is to be the all-errors validator, and not the fail-fast validator. */
  listsAllErrors: boolean
  findNode(schema: Schema): SchemaNode | undefined
}

// Fastify's defaults, which also hold outside routes so that one schema means one thing.
const AJV_DEFAULTS: Options = {
  coerceTypes: 'array',
  useDefaults: true,
  removeAdditional: true,
  addUsedSchema: false,
  allErrors: false
}

// The fail-fast validator has already logged what there is to say of each schema.
const ALL_ERRORS_OPTIONS: Options = { allErrors: true, logger: false }

function createAppsAjv(
  { customOptions, plugins = [], onCreate }: AjvSettings,
  overrides: Options = {}
): Ajv {
  const { process = (code: string): string => code, ...codeOptions } = customOptions?.code ?? {}
  // Ajv's optimizer takes a third of the time to compile, and only drops code that V8 drops as
  // well.
  const code: Options['code'] = {
    optimize: false,
    ...codeOptions,
    process: (source, schema) => process(refuseSecondCopy(source), schema)
  }
  const options = { ...AJV_DEFAULTS, ...customOptions, ...overrides, dynamicRef: true, code }
  // Errors are matched to values by JSON pointer.
  delete options.jsPropertySyntax
  const ajv = new Ajv(options)
  shareFormatBounds(ajv)
  const calls = plugins.map((plugin) =>
    typeof plugin === 'function' ? ([plugin] as const) : plugin
  )
  for (const [plugin, pluginOptions] of calls) {
    plugin(ajv, pluginOptions)
  }
  // Fastify goes by the name, which a minifier changes.
  if (
    !calls.some(([plugin]) => plugin.name === 'formatsPlugin') &&
    !ajv.getKeyword('formatMaximum')
  ) {
    addFormats(ajv)
  }
  onCreate?.(ajv)
  completeFormats(ajv)
  return ajv
}

/** All the keywords of the app's Ajv, if it adds any. */
export function appKeywordsOf(settings: AjvSettings): string[] {
  const { customOptions, plugins = [], onCreate } = settings
  const mayAddSome =
    customOptions?.keywords !== undefined || plugins.length > 0 || onCreate !== undefined
  return mayAddSome ? Object.keys(createAppsAjv(settings, { logger: false }).RULES.keywords) : []
}

/** An Ajv as the app has configured it, with the rules added. */
export function createAjv({
  ruleSet,
  limits,
  patches,
  emptyAsNull = false,
  listsAllErrors,
  findNode,
  ajv: settings
}: AjvPurpose): Ajv {
  const ajv = createAppsAjv(settings, listsAllErrors ? ALL_ERRORS_OPTIONS : {})

  const findUnion = unionFinder(findNode, ruleSet)
  addRuleKeywords(ajv, ruleSet, findNode, listsAllErrors)
  addErrorMessageKeyword(ajv, listsAllErrors)
  forgetContainsErrors(ajv)
  escapeKeysOnce(ajv)
  if (listsAllErrors) {
    narrowUnions(ajv, findUnion)
  }
  keepValuesInTheirBranches(ajv, findUnion, emptyAsNull)
  treatLongIntegersAsNumbers(ajv)
  if (patches) {
    allowPatches(ajv)
  }
  if (ajv.opts.allErrors) {
    boundErrors(ajv, limits.violations)
  }
  if (listsAllErrors) {
    spareBadData(ajv)
    leaveBranchesOpen(ajv)
    leaveFailedBranches(ajv, findUnion)
  }
  return ajv
}
