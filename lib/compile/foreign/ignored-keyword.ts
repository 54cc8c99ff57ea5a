// The value of a keyword that our own Ajv passes over, such as `prefixItems` of a later draft.
import { isContainer, isRecord } from '../../base/pointer.js'
import { fitsRule, type RuleSet } from '../rule-set.js'
import { APPLICATORS, LATER_APPLICATORS, NOT_APPLIED } from '../subschemas.js'

/**
 * The keyword of the first rule at any depth of `value`. `applied` has the schemas that Ajv does
 * apply.
 */
export function ruleUnderIgnoredKeyword(
  keyword: string,
  value: object,
  applied: ReadonlySet<unknown>,
  ruleSet: RuleSet
): string | undefined {
  const objects = objectsIn(value)
  const isKnown = Object.hasOwn(APPLICATORS, keyword)
  // A keyword of any name can hold schemas for `$ref`.
  if (!isKnown && objects.some((object) => applied.has(object))) {
    return undefined
  }
  const holdsSchemas = isKnown || LATER_APPLICATORS.includes(keyword)
  for (const object of objects) {
    const isSchema = holdsSchemas || 'type' in object
    for (const [name, given] of Object.entries(object)) {
      if (isRule(name, given, isSchema, ruleSet)) {
        return name
      }
    }
  }
  return undefined
}

/**
 * In an object that may be no schema, only a database rule with its options counts. OpenAPI's
 * `xml`, for one, has a `prefix` too.
 */
function isRule(keyword: string, value: unknown, isInSchema: boolean, ruleSet: RuleSet): boolean {
  const rule = ruleSet.rules.get(keyword)
  if (rule === undefined || value === undefined) {
    return false
  }
  const isQueryWithOptions = 'query' in rule && isRecord(value)
  return (isInSchema || isQueryWithOptions) && fitsRule(rule, value)
}

/** `value` and the objects in it, apart from a schema's data, such as its `examples`. */
function objectsIn(value: object): object[] {
  const objects = new Set([value])
  for (const object of objects) {
    for (const [key, member] of Object.entries(object)) {
      const isData = NOT_APPLIED.includes(key) && 'type' in object
      if (isContainer(member) && !isData) {
        objects.add(member)
      }
    }
  }
  return [...objects]
}
