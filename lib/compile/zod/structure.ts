// Zod has judged the value by the time that rules run. So the JSON Schema for its output has the rules and the way to them, and
// nothing that could refuse a value again.
import { RuleSetupError } from '../../base/errors.js'
import { EXTENSION, isMeantFor, type RuleSet } from '../rule-set.js'
import { KNOWN_TYPES, type Schema } from '../subschemas.js'
import { ruleMisspelt } from '../unenforced.js'
import { outputTypeOf, unionTest } from './union-test.js'
import { metadataOf, partsOf, wrappedBy, type ZodSchema } from './zod-schema.js'

/** What messages take from the metadata. */
const FOR_MESSAGES = ['title', 'writeOnly', 'errorMessage', 'x-errorMessage']
const GROUPS = ['groups', 'x-groups']

/** A lazy schema that makes a new one for each level has no end. */
const MOST_LAZY_LEVELS = 8

export class ZodStructure {
  readonly warnings = new Set<string>()
  readonly #definitions: Record<string, Schema> = {}
  /** The schemas that are being translated, with the name of each that has turned out to be recursive. */
  readonly #open = new Map<ZodSchema, string | undefined>()
  #lazyLevels = 0

  constructor (private readonly ruleSet: RuleSet) {}

  /** The keyword of the first rule anywhere in it. */
  findRule (root: ZodSchema): string | undefined {
    const levels = new Map([[root, 0]])
    for (const [schema, level] of levels) {
      const [keyword] = Object.keys(this.#rulesOn(schema))
      if (keyword !== undefined) return keyword
      const below = level + Number(schema._zod.def.type === 'lazy')
      if (below <= MOST_LAZY_LEVELS) for (const part of partsOf(schema)) if (!levels.has(part)) levels.set(part, below)
    }
    return undefined
  }

  of (root: ZodSchema): Schema {
    const schema = this.#translate(root, '')
    return Object.keys(this.#definitions).length === 0 ? schema : { ...schema, definitions: this.#definitions }
  }

  /** Metadata is also the app's own, so a name such as `unique` counts only with a value for the rule. */
  #rulesOn (schema: ZodSchema): Schema {
    const { ruleSet } = this
    return Object.fromEntries(Object.entries(metadataOf(schema)).flatMap(([name, value]) => {
      const keyword = ruleSet.yielded.includes(name) ? EXTENSION + name : name
      const rule = ruleSet.rules.get(keyword)
      if (value === undefined) return []
      if (rule === undefined) return (GROUPS.includes(name) && typeof value === 'object' && !Array.isArray(value)) || ruleMisspelt(name, value, ruleSet) ? [[name, value]] : []
      if (isMeantFor(rule, value)) return [[keyword, value]]
      this.warnings.add(`The Zod metadata "${name}" is not enforced, as its value is not one that the rule takes. That is fine if it is your own.`)
      return []
    }))
  }

  #translate (schema: ZodSchema, field: string): Schema {
    if (this.#open.has(schema)) {
      const name = this.#open.get(schema) ?? `recursive${Object.keys(this.#definitions).length}`
      this.#definitions[name] = {}
      this.#open.set(schema, name)
      return { $ref: `#/definitions/${name}` }
    }
    this.#open.set(schema, undefined)
    const metadata = metadataOf(schema)
    const type = outputTypeOf(schema)
    const own = { ...Object.fromEntries(FOR_MESSAGES.flatMap((name) => name in metadata ? [[name, metadata[name]]] : [])), ...this.#rulesOn(schema) }
    const result = merged({ ...own, ...type !== undefined && { [KNOWN_TYPES]: [type] } }, this.#inside(schema, field))
    const name = this.#open.get(schema)
    this.#open.delete(schema)
    if (name !== undefined) this.#definitions[name] = result
    return name === undefined ? result : { $ref: `#/definitions/${name}` }
  }

  #inside (schema: ZodSchema, field: string): Schema {
    const { def } = schema._zod
    const below = (part: ZodSchema | undefined, name = '*'): Schema | undefined => part ? this.#translate(part, field === '' ? name : `${field}.${name}`) : undefined
    const here = (part: ZodSchema): Schema => this.#translate(part, field)
    if (def.type === 'lazy') return this.#insideLazy(wrappedBy(schema)!, field)
    if (wrappedBy(schema) !== undefined) return here(wrappedBy(schema)!)
    switch (def.type) {
      case 'object': {
        const fields = Object.entries(def.shape!)
        const required = fields.filter(([, part]) => isAlwaysThere(part)).map(([name]) => name)
        const others = def.catchall !== undefined && this.findRule(def.catchall) !== undefined ? { additionalProperties: below(def.catchall) } : {}
        return { required, properties: Object.fromEntries(fields.map(([name, part]) => [name, below(part, name)])), ...others }
      }
      case 'record': return { propertyNames: below(def.keyType), additionalProperties: below(def.valueType) }
      case 'array': return { items: below(def.element) }
      case 'tuple': return def.items!.length === 0 ? { items: below(def.rest) ?? {} } : { items: def.items!.map((item, index) => below(item, String(index))), additionalItems: below(def.rest) ?? {} }
      case 'intersection': return { allOf: [here(def.left!), here(def.right!)] }
      case 'union': return this.#insideUnion(def.options!, field)
      case 'pipe':
        this.#expectNoRule([def.in!], field, 'it stands before a transform or a pipe, and rules run on the output. Put .meta() after it')
        return here(def.out!)
      default:
        this.#expectNoRule(partsOf(schema), field, `rules cannot look inside a ${def.type}`)
        return {}
    }
  }

  #insideLazy (inner: ZodSchema, field: string): Schema {
    if (this.#lazyLevels === MOST_LAZY_LEVELS) {
      this.#expectNoRule([inner], field, 'its lazy schema makes a new one for each level. Have z.lazy give a schema that is made once')
      return {}
    }
    this.#lazyLevels++
    const result = this.#translate(inner, field)
    this.#lazyLevels--
    return result
  }

  /** Each option with rules applies under a test that only its own output passes. */
  #insideUnion (options: readonly ZodSchema[], field: string): Schema {
    const parts = options.flatMap((option) => {
      const tests = options.filter((other) => other !== option).map((other) => unionTest(option, other))
      if (tests.includes(undefined)) {
        this.#expectNoRule([option], field, "the options of its union cannot be told apart in the output. Use z.discriminatedUnion, or put it on the union's own .meta()")
        return []
      }
      const needed = tests.filter((test) => Object.keys(test!).length > 0)
      return needed.length === 0 ? this.#translate(option, field) : { if: { allOf: needed }, then: this.#translate(option, field) }
    })
    return parts.length === 0 ? {} : { allOf: parts }
  }

  #expectNoRule (parts: readonly ZodSchema[], field: string, problem: string): void {
    const keyword = parts.map((part) => this.findRule(part)).find((found) => found !== undefined)
    if (keyword !== undefined) throw new RuleSetupError(`"${keyword}" in the Zod schema${field === '' ? '' : ` at "${field}"`} cannot be enforced: ${problem}`)
  }
}

function isAlwaysThere (schema: ZodSchema): boolean {
  const { type, innerType } = schema._zod.def
  return type === 'nullable' ? isAlwaysThere(innerType!) : ['string', 'number', 'boolean', 'bigint', 'date', 'enum', 'object', 'array'].includes(type)
}

/** One flat schema, unless both have a keyword. */
function merged (outer: Schema, inner: Schema): Schema {
  const clashes = Object.keys(outer).some((keyword) => keyword !== KNOWN_TYPES && keyword in inner)
  return clashes ? { ...outer, allOf: [inner] } : { ...inner, ...outer }
}
