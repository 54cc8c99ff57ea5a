// Valibot, ArkType and the other Standard Schema libraries. They share no way to read metadata, so
// every object that a schema holds is searched.
import { isContainer, valueAt } from '../../base/pointer.js'
import { isMeantFor, type RuleSet } from '../rule-set.js'

/** Valibot, Yup, ArkType, Effect and Joi keep metadata under such names. */
const METADATA = /^(metas?|metadata|annotations)$/
const MAX_OBJECTS = 100_000

/** The keyword of the first rule in any metadata that the schema holds. */
export function ruleInMetadata(schema: object, ruleSet: RuleSet): string | undefined {
  // The objects to search, each with whether it lies in metadata. The loop adds to it.
  const objects = new Map<object, boolean>([[schema, false]])
  if (typeof schema === 'function') {
    // ArkType's schema is a function, which shows its content as `json`.
    objects.set(Object(Reflect.get(schema, 'json')), false)
  }
  for (const [object, isMetadata] of objects) {
    for (const key of Reflect.ownKeys(object)) {
      const value = memberOf(object, key)
      if (isMetadata && typeof key === 'string' && isRule(key, value, ruleSet)) {
        return key
      }
      if (isContainer(value) && !objects.has(value) && objects.size < MAX_OBJECTS) {
        objects.set(value, isMetadata || METADATA.test(String(key)))
      }
    }
  }
  return undefined
}

function isRule(keyword: string, value: unknown, ruleSet: RuleSet): boolean {
  const rule = ruleSet.rules.get(keyword)
  if (rule === undefined || value === undefined) {
    return false
  }
  // ArkType's `json` has a name that starts with `$ark.` in place of each object.
  return isMeantFor(rule, value) || String(value).startsWith('$ark.')
}

/** It runs no code of the schema's, except to open a lazy schema of Valibot. */
function memberOf(object: object, key: string | symbol): unknown {
  if (key === 'getter' && valueAt(object, ['type']) === 'lazy') {
    return lazyTargetOf(object)
  }
  return Object.getOwnPropertyDescriptor(object, key)?.value
}

/** Valibot passes the getter the value being parsed. We have none, so the getter may throw. */
function lazyTargetOf(schema: object): unknown {
  try {
    return (schema as { getter(): unknown }).getter()
  } catch {
    return undefined
  }
}
