// Zod has judged the value by the time that rules run. So the JSON Schema for its output has the
// rules and the way to them, and nothing that could refuse a value again.
import { RuleSetupError } from '../../base/errors.js'
import { KNOWN_TYPES, type Schema } from '../subschemas.js'
import type { ZodReader } from './reader.js'
import { isEndless, surveyOf } from './survey.js'
import { outputTypeOf, unionTest } from './union-test.js'
import { partsOf, wrappedBy, type ZodSchema } from './zod-schema.js'

const HAS_NO_END =
  'its getter or lazy schema makes a new one for each level. ' +
  'Have it give a schema that is made once'

export class ZodStructure {
  readonly #definitions: Record<string, Schema> = {}
  /** The schemas that are being translated. */
  readonly #open = new Set<ZodSchema>()
  /** The names in `#definitions`. */
  readonly #names = new Map<ZodSchema, string>()
  /** The objects that lead to a recursive schema, each as it was first translated. */
  readonly #nearCycles = new Map<ZodSchema, Schema>()
  #referenceCount = 0

  constructor(
    private readonly reader: ZodReader,
    private readonly root: ZodSchema
  ) {}

  toJsonSchema(): Schema {
    const schema = this.#translate(this.root, '')
    return this.#names.size === 0 ? schema : { ...schema, definitions: this.#definitions }
  }

  #findRule(schema: ZodSchema): string | undefined {
    return this.reader.findRule(this.root, schema)
  }

  #translate(schema: ZodSchema, field: string): Schema {
    if (this.#open.has(schema) || this.#names.has(schema)) {
      return this.#referTo(schema)
    }
    // Objects that all refer to each other would else be written out once for each way to them.
    const earlier = this.#nearCycles.get(schema)
    if (earlier !== undefined) {
      return this.#referTo(schema, earlier)
    }
    if (this.#isLeftOut(schema, field)) {
      return {}
    }

    const referencesBefore = this.#referenceCount
    this.#open.add(schema)
    const { forMessages, rules } = this.reader.metadataOf(schema)
    const type = outputTypeOf(schema)
    const own = { ...forMessages, ...rules, ...(type !== undefined && { [KNOWN_TYPES]: [type] }) }
    const result = merged(own, this.#inside(schema, field))
    this.#open.delete(schema)

    if (this.#names.has(schema)) {
      return this.#referTo(schema, result)
    }
    const leadsToCycle = this.#referenceCount > referencesBefore
    if (leadsToCycle && schema._zod.def.type === 'object') {
      this.#nearCycles.set(schema, result)
    }
    return result
  }

  #referTo(schema: ZodSchema, definition?: Schema): Schema {
    const name = this.#names.get(schema) ?? `recursive${this.#names.size}`
    this.#names.set(schema, name)
    if (definition !== undefined) {
      this.#definitions[name] = definition
    }
    this.#referenceCount++
    return { $ref: `#/definitions/${name}` }
  }

  /** A schema with no end is cut where it starts to repeat itself. No rule may lie beyond. */
  #isLeftOut(schema: ZodSchema, field: string): boolean {
    const { parts, repeats } = surveyOf(this.root)
    const wasRead = parts.get(schema) !== undefined
    if (repeats.has(schema)) {
      if (this.#findRule(schema) === undefined) {
        return true
      }
      if (isEndless(schema)) {
        this.#expectNoRule([schema], field, HAS_NO_END)
      }
    }
    if (wasRead) {
      return false
    }
    // Nothing is known of what lies beyond, so it is taken to be like the last half of the way.
    const way = [...this.#open]
    this.#expectNoRule([schema, ...way.slice(way.length / 2)], field, HAS_NO_END)
    return true
  }

  #inside(schema: ZodSchema, field: string): Schema {
    const { def } = schema._zod
    const below = (part: ZodSchema | undefined, name = '*'): Schema | undefined =>
      part ? this.#translate(part, field === '' ? name : `${field}.${name}`) : undefined
    const here = (part: ZodSchema): Schema => this.#translate(part, field)
    if (wrappedBy(schema) !== undefined) {
      return here(wrappedBy(schema)!)
    }
    switch (def.type) {
      case 'object': {
        const fields = Object.entries(def.shape!)
        const required = fields.filter(([, part]) => isAlwaysThere(part)).map(([name]) => name)
        const others =
          def.catchall !== undefined && this.#findRule(def.catchall) !== undefined
            ? { additionalProperties: below(def.catchall) }
            : {}
        return {
          required,
          properties: Object.fromEntries(fields.map(([name, part]) => [name, below(part, name)])),
          ...others
        }
      }
      case 'record':
        return { propertyNames: below(def.keyType), additionalProperties: below(def.valueType) }
      case 'array':
        return { items: below(def.element) }
      case 'tuple':
        return def.items!.length === 0
          ? { items: below(def.rest) ?? {} }
          : {
              items: def.items!.map((item, index) => below(item, String(index))),
              additionalItems: below(def.rest) ?? {}
            }
      case 'intersection':
        return { allOf: [here(def.left!), here(def.right!)] }
      case 'union':
        return this.#insideUnion(def.options!, field)
      case 'pipe':
        this.#expectNoRule(
          [def.in!],
          field,
          'it stands before a transform or a pipe, and rules run on the output. Put .meta() after it'
        )
        return here(def.out!)
      default:
        this.#expectNoRule(partsOf(schema), field, `rules cannot look inside a ${def.type}`)
        return {}
    }
  }

  /** Each option with rules applies under a test that only its own output passes. */
  #insideUnion(options: readonly ZodSchema[], field: string): Schema {
    const parts = options.flatMap((option) => {
      const tests = options
        .filter((other) => other !== option)
        .map((other) => unionTest(option, other))
      if (tests.includes(undefined)) {
        this.#expectNoRule(
          [option],
          field,
          "the options of its union cannot be told apart in the output. Use z.discriminatedUnion, or put it on the union's own .meta()"
        )
        return []
      }
      const needed = tests.filter((test) => Object.keys(test!).length > 0)
      return needed.length === 0
        ? this.#translate(option, field)
        : { if: { allOf: needed }, then: this.#translate(option, field) }
    })
    return parts.length === 0 ? {} : { allOf: parts }
  }

  #expectNoRule(parts: readonly ZodSchema[], field: string, problem: string): void {
    const keyword = parts.map((part) => this.#findRule(part)).find((found) => found !== undefined)
    if (keyword !== undefined) {
      throw new RuleSetupError(
        `"${keyword}" in the Zod schema${field === '' ? '' : ` at "${field}"`} cannot be enforced: ${problem}`
      )
    }
  }
}

function isAlwaysThere(schema: ZodSchema): boolean {
  const { type, innerType } = schema._zod.def
  return type === 'nullable'
    ? isAlwaysThere(innerType!)
    : ['string', 'number', 'boolean', 'bigint', 'date', 'enum', 'object', 'array'].includes(type)
}

/** One flat schema, unless both have a keyword. */
function merged(outer: Schema, inner: Schema): Schema {
  const clashes = Object.keys(outer).some((keyword) => keyword !== KNOWN_TYPES && keyword in inner)
  return clashes ? { ...outer, allOf: [inner] } : { ...inner, ...outer }
}
