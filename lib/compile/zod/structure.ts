// Translates a Zod schema to a JSON Schema for its output. Zod has validated the value by the time
// that rules run, so this has only the rules and the way to them, and refuses nothing again.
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
    // Objects that all refer to each other would otherwise be written out once for each path.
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
    // The survey stopped here. What lies deeper is taken to repeat the last half of the schemas
    // above, so a rule in any of those is refused.
    const way = [...this.#open]
    this.#expectNoRule([schema, ...way.slice(way.length / 2)], field, HAS_NO_END)
    return true
  }

  #inside(schema: ZodSchema, field: string): Schema {
    const { def } = schema._zod
    const below = (part: ZodSchema | undefined): Schema | undefined => this.#below(part, field)
    const here = (part: ZodSchema): Schema => this.#translate(part, field)
    const wrapped = wrappedBy(schema)
    if (wrapped !== undefined) {
      return here(wrapped)
    }
    switch (def.type) {
      case 'object':
        return this.#insideObject(def.shape!, def.catchall, field)
      case 'record':
        return { propertyNames: below(def.keyType), additionalProperties: below(def.valueType) }
      case 'array':
        return { items: below(def.element) }
      case 'tuple':
        return this.#insideTuple(def.items!, def.rest, field)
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

  /** Translates a member of `field`. In error messages, `*` stands for any name or index. */
  #below(part: ZodSchema | undefined, field: string, name = '*'): Schema | undefined {
    return part ? this.#translate(part, field === '' ? name : `${field}.${name}`) : undefined
  }

  #insideObject(
    shape: Readonly<Record<string, ZodSchema>>,
    catchall: ZodSchema | undefined,
    field: string
  ): Schema {
    const fields = Object.entries(shape)
    const required = fields.filter(([, part]) => isAlwaysThere(part)).map(([name]) => name)
    const catchallHasRule = catchall !== undefined && this.#findRule(catchall) !== undefined
    const others = catchallHasRule ? { additionalProperties: this.#below(catchall, field) } : {}
    const properties = fields.map(([name, part]) => [name, this.#below(part, field, name)])
    return { required, properties: Object.fromEntries(properties), ...others }
  }

  #insideTuple(items: readonly ZodSchema[], rest: ZodSchema | undefined, field: string): Schema {
    const listed = items.map((item, index) => this.#below(item, field, String(index)))
    const others = this.#below(rest, field) ?? {}
    return items.length === 0 ? { items: others } : { items: listed, additionalItems: others }
  }

  /** Each option with rules applies under a test that only its own output passes. */
  #insideUnion(options: readonly ZodSchema[], field: string): Schema {
    const parts = options.flatMap((option) => {
      const tests = options
        .filter((other) => other !== option)
        .map((other) => unionTest(option, other))
      if (!tests.every((test) => test !== undefined)) {
        this.#expectNoRule(
          [option],
          field,
          "the options of its union cannot be told apart in the output. Use z.discriminatedUnion, or put it on the union's own .meta()"
        )
        return []
      }
      const needed = tests.filter((test) => Object.keys(test).length > 0)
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
