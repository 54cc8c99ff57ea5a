// A schema of another validation library can carry a rule in its metadata, where nothing would
// enforce it.
import { isContainer, valueAt } from '../base/pointer.js'
import { isMeantFor, type RuleSet } from './rule-set.js'

/** Valibot, Yup, ArkType, Effect and Joi keep metadata under such names. */
const METADATA = /^(metas?|metadata|annotations)$/
const MOST_OBJECTS = 100_000

/**
 * The name of the library, for a Standard Schema. A JSON Schema that a library has made may bear
 * that mark too, but hidden.
 */
export function vendorOf(schema: unknown): string | undefined {
  if (!isContainer(schema) && typeof schema !== 'function') {
    return undefined
  }
  if (
    Object.getPrototypeOf(schema) === Object.prototype &&
    !Object.keys(schema).includes('~standard')
  ) {
    return undefined
  }
  const vendor = valueAt(Reflect.get(schema, '~standard'), ['vendor'])
  return typeof vendor === 'string' ? vendor : undefined
}

/** The keyword of the first rule in any metadata that the schema holds. */
export function ruleInMetadata(schema: object, ruleSet: RuleSet): string | undefined {
  // ArkType's schema is a function, and shows itself as `json`, with a name in place of each
  // object.
  const inMetadata = new Map<object, boolean>([
    [schema, false],
    ...(typeof schema === 'function' ? [[Object(Reflect.get(schema, 'json')), false] as const] : [])
  ])
  for (const [object, isMetadata] of inMetadata) {
    for (const key of Reflect.ownKeys(object)) {
      const value: unknown =
        key === 'getter' && valueAt(object, ['type']) === 'lazy'
          ? lazyTargetOf(object)
          : Object.getOwnPropertyDescriptor(object, key)!.value
      const rule = isMetadata && typeof key === 'string' ? ruleSet.rules.get(key) : undefined
      if (
        rule !== undefined &&
        value !== undefined &&
        (isMeantFor(rule, value) || String(value).startsWith('$ark.'))
      ) {
        return key as string
      }
      if (isContainer(value) && !inMetadata.has(value) && inMetadata.size < MOST_OBJECTS) {
        inMetadata.set(value, isMetadata || METADATA.test(String(key)))
      }
    }
  }
  return undefined
}

/** Valibot hands that function the value, which it may rely on. */
function lazyTargetOf(schema: object): unknown {
  try {
    return (schema as { getter(): unknown }).getter()
  } catch {
    return undefined
  }
}
