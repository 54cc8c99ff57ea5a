import { _, type Ajv, type KeywordCxt, type KeywordErrorDefinition } from 'ajv'
import { reportError } from 'ajv/dist/compile/errors.js'
import { RuleSetupError } from '../../base/errors.js'
import { isRecord, toPointer, valueAt } from '../../base/pointer.js'
import { builtInRules } from '../../rules/index.js'
import { notNull } from '../../rules/not-null/rule.js'
import type { SchemaNode } from '../schema-graph.js'
import type { RuleSet } from '../rule-set.js'
import type { RuleUsage } from '../rule-usage.js'
import { fieldUsages, type FieldUsage } from '../stored-fields.js'
import type { Schema } from '../subschemas.js'
import {
  callFunction,
  callRun,
  ERRORS,
  extendKeywords,
  extendSubschemas,
  pointerCode,
  reference,
  runField
} from './codegen.js'

type FindNode = (schema: Schema) => SchemaNode | undefined

/** A rule's error, which only carries its issue. */
const RULE_ERROR: KeywordErrorDefinition = {
  message: 'must pass the rule',
  params: ({ params }) => _`{issue: ${params.issue}}`
}

/**
 * Registers the rules and `groups`. They run last on a value, so they see it coerced and with its
 * defaults.
 */
export function addRuleKeywords(
  ajv: Ajv,
  ruleSet: RuleSet,
  findNode: FindNode,
  listsAllErrors: boolean
): void {
  ajv.addKeyword({ keyword: 'groups', post: true, code: groupsCode })

  for (const keyword of ruleSet.rules.keys()) {
    if (ajv.RULES.keywords[keyword]) {
      throw new RuleSetupError(
        `The rule "${keyword}" has the name of a keyword that Ajv, or one of the app's Ajv plugins, already has`
      )
    }
    ajv.addKeyword({
      keyword,
      post: true,
      error: RULE_ERROR,
      code: (cxt) =>
        ruleSet.ruleFor(keyword, cxt.schema) &&
        ruleCode(cxt, usageAt(cxt, ruleSet, findNode), listsAllErrors)
    })
  }

  extendKeywords(ajv, ['if', 'dependencies'], noteAppliedCode)

  // Ajv never visits an absent field, but a stored row or a default may give it a value.
  extendKeywords(ajv, ['properties'], (cxt, generate) => {
    generate()
    for (const { keyword, key, node } of findNode(cxt.parentSchema)?.edges ?? []) {
      if (keyword !== 'properties') {
        continue
      }
      for (const fieldUsage of fieldUsages(node, ruleSet)) {
        if (fieldUsage.usage.rule !== notNull) {
          absentFieldCode(cxt, key!, fieldUsage)
        }
      }
    }
  })
}

/** Whether a null is allowed can depend on which of these subschemas apply. */
function noteAppliedCode(cxt: KeywordCxt, generate: () => void): void {
  extendSubschemas(cxt, (subschema, _valid, { keyword = '', schemaProp }) => {
    const schema = valueAt(
      cxt.parentSchema,
      schemaProp === undefined ? [keyword] : [keyword, String(schemaProp)]
    )
    if (keyword !== 'if' && isRecord(schema)) {
      cxt.gen.if(
        runField('hasCoercibleValues'),
        callRun('noteApplied', reference(cxt, schema), pointerCode(cxt))
      )
    }
    subschema()
  })
  generate()
}

function usageAt(
  { keyword, parentSchema, it }: KeywordCxt,
  ruleSet: RuleSet,
  findNode: FindNode
): RuleUsage {
  const node = findNode(parentSchema)
  const usages = ruleSet.usagesOf(node ?? { schema: parentSchema, location: it.errSchemaPath })
  if (node === undefined) {
    throw new RuleSetupError(
      `"${keyword}" at ${it.errSchemaPath}: rules cannot be enforced under a keyword from outside JSON Schema draft-07`
    )
  }
  return usages.find((usage) => usage.keyword === keyword)!
}

function ruleCode(cxt: KeywordCxt, usage: RuleUsage, listsAllErrors: boolean): void {
  const { gen, it, data } = cxt
  const usageName = reference(cxt, usage)
  const pointer = it.propertyName
    ? _`${pointerCode(cxt)} + ${callFunction(cxt, toPointer, _`[${it.propertyName}]`)}`
    : pointerCode(cxt)
  const visit = listsAllErrors
    ? callRun('visit', usageName, data, pointer, it.parentData, ERRORS, it.errSchemaPath)
    : callRun('visit', usageName, data, pointer, it.parentData)
  // An app's rule is not shown a value that has failed, which under the all-errors validator only
  // `visit` can tell.
  const canSkipVisit =
    listsAllErrors && !builtInRules.includes(usage.rule)
      ? false
      : callRun('canSkipVisit', usageName, data, it.parentData, it.parentDataProperty)
  const issue = gen.const('issue', _`${canSkipVisit} ? undefined : ${visit}`)
  cxt.setParams({ issue })
  cxt.fail(_`${issue} !== undefined`)
}

function absentFieldCode(cxt: KeywordCxt, field: string, fieldUsage: FieldUsage): void {
  const { gen, data } = cxt
  const value = _`${data}[${field}]`
  const hasNoValue = fieldUsage.usage.query?.addsUpRows
    ? _`(${value} === undefined || ${value} === null)`
    : _`${value} === undefined`
  gen.if(_`${hasNoValue} && ${runField('visitsAbsentFields')}`, () => {
    const pointer = _`${pointerCode(cxt)} + ${toPointer([field])}`
    const issue = gen.const(
      'issue',
      callRun('visitAbsent', reference(cxt, fieldUsage), value, pointer, data)
    )
    gen.if(_`${issue} !== undefined`, () =>
      reportError({ ...cxt, keyword: fieldUsage.usage.rule.keyword, params: { issue } }, RULE_ERROR)
    )
  })
}

function groupsCode(cxt: KeywordCxt): void {
  const { gen, it, schema } = cxt
  const refuse = (problem: string): never => {
    throw new RuleSetupError(`"groups" at ${it.errSchemaPath}/groups: ${problem}`)
  }
  if (typeof schema !== 'object' || schema === null || Array.isArray(schema)) {
    refuse("its value must map each group's name to a schema")
  }
  for (const [group, subschema] of Object.entries<Schema>(schema)) {
    if (typeof subschema !== 'boolean' && typeof subschema !== 'object') {
      refuse(`"${group}" must be a schema`)
    }
    if (it.opts.validateSchema && !it.self.validateSchema(subschema)) {
      refuse(it.self.errorsText(it.self.errors, { dataVar: group }))
    }
    const valid = gen.name('valid')
    gen.if(
      callRun('isGroupActive', group),
      () => cxt.subschema({ keyword: 'groups', schemaProp: group }, valid),
      () => gen.var(valid, true)
    )
    cxt.ok(valid)
  }
}
