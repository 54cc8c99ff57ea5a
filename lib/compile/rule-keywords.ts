import { _, nil, type Ajv, type Name, type KeywordCxt, type KeywordErrorDefinition } from 'ajv'
import { reportError } from 'ajv/dist/compile/errors.js'
import { RuleSetupError } from '../base/errors.js'
import { toPointer } from '../base/pointer.js'
import { builtInRules } from '../rules/index.js'
import { ERRORS, extendKeywords, PASS, pointerCode, reference } from './codegen.js'
import type { SchemaNode } from './schema-graph.js'
import type { RuleSet } from './site.js'
import { crossFieldSites } from './stored-fields.js'
import type { Schema } from './subschemas.js'

type FindNode = (schema: Schema) => SchemaNode | undefined

const carryFinding = (finding: (cxt: Pick<KeywordCxt, 'params'>) => unknown): KeywordErrorDefinition => ({
  message: 'must pass the rule',
  params: (cxt) => _`{finding: ${finding(cxt) as Name}}`
})

/** Registers the rules and `groups`. They run last on a value, so they see it coerced and with its defaults. */
export function addRuleKeywords (ajv: Ajv, ruleSet: RuleSet, findNode: FindNode, listing: boolean): void {
  ajv.addKeyword({ keyword: 'groups', post: true, code: groupsCode })

  for (const keyword of ruleSet.rules.keys()) {
    if (ajv.RULES.keywords[keyword]) throw new RuleSetupError(`The rule "${keyword}" has the name of a keyword that Ajv, or one of the app's Ajv plugins, already has`)
    ajv.addKeyword({
      keyword,
      post: true,
      error: carryFinding(({ params }) => params.finding),
      code (cxt) {
        const { gen, it, data, parentSchema } = cxt
        const node = findNode(parentSchema)
        const site = ruleSet.sitesOf(node ?? { schema: parentSchema, location: it.errSchemaPath }).find(({ rule }) => rule.keyword === keyword)!
        if (node === undefined) {
          throw new RuleSetupError(`"${keyword}" at ${it.errSchemaPath}: rules cannot be enforced under a keyword from outside JSON Schema draft-07`)
        }
        const earlier = listing ? _`, ${ERRORS}, ${it.errSchemaPath}` : nil
        const pointer = it.propertyName ? _`${pointerCode(cxt)} + ${reference(cxt, toPointer)}([${it.propertyName}])` : pointerCode(cxt)
        const name = reference(cxt, site)
        const visit = _`${PASS}.visit(${name}, ${data}, ${pointer}, ${it.parentData}${earlier})`
        // An app's rule is not shown a value that has failed, which in a listing pass only `visit` can tell.
        const clears = listing && !builtInRules.includes(site.rule) ? false : _`${PASS}.clears(${name}, ${data}, ${it.parentData}, ${it.parentDataProperty})`
        const finding = gen.const('finding', _`${clears} ? undefined : ${visit}`)
        cxt.setParams({ finding })
        cxt.fail(_`${finding} !== undefined`)
      }
    })
  }

  // Ajv never visits an absent field, but under `storedRow` a rule on one may have to run.
  extendKeywords(ajv, ['properties'], (cxt, generate) => {
    generate()
    const { gen, data } = cxt
    for (const { keyword, key, node } of findNode(cxt.parentSchema)?.edges ?? []) {
      if (keyword !== 'properties') continue
      for (const crossField of crossFieldSites(node, ruleSet)) {
        gen.if(_`${data}[${key!}] === undefined`, () => {
          const finding = gen.const('finding', _`${PASS}.visitAbsent(${reference(cxt, crossField)}, ${pointerCode(cxt)} + ${toPointer([key!])}, ${data})`)
          gen.if(_`${finding} !== undefined`, () => reportError({ ...cxt, keyword: crossField.site.rule.keyword }, carryFinding(() => finding)))
        })
      }
    }
  })
}

function groupsCode (cxt: KeywordCxt): void {
  const { gen, it, schema } = cxt
  const refuse = (problem: string): never => {
    throw new RuleSetupError(`"groups" at ${it.errSchemaPath}/groups: ${problem}`)
  }
  if (typeof schema !== 'object' || schema === null || Array.isArray(schema)) refuse('its value must map each group\'s name to a schema')
  for (const [group, subschema] of Object.entries<Schema>(schema)) {
    if (typeof subschema !== 'boolean' && typeof subschema !== 'object') refuse(`"${group}" must be a schema`)
    if (it.opts.validateSchema && !it.self.validateSchema(subschema)) refuse(it.self.errorsText(it.self.errors, { dataVar: group }))
    const valid = gen.name('valid')
    gen.if(_`${PASS}.call.groups.includes(${group})`, () => cxt.subschema({ keyword: 'groups', schemaProp: group }, valid), () => gen.var(valid, true))
    cxt.ok(valid)
  }
}
