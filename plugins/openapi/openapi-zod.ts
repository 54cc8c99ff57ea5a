// Zod puts a schema that has an `id`, or is recursive, under `definitions`, and refers to it from
// the root. In an OpenAPI document that root is the document's, so such schemas have to move there.
import { isRecord, valueAt, type Container } from '../../lib/base/pointer.js'
import { forEachSubschema, mapSubschemas, type Schema } from '../../lib/compile/subschemas.js'
import { isEndless } from '../../lib/compile/zod/survey.js'
import type { ZodSchema } from '../../lib/compile/zod/zod-schema.js'

export type Side = 'input' | 'output'

type Converter = Record<Side, (options: object) => Schema>

const DEFINITIONS = '#/definitions/'

/** For each component that came from Zod, its text and that of all which it refers to. */
const contents = new WeakMap<object, string>()

export function isComponentOfZod(schema: object): boolean {
  return contents.has(schema)
}

/** Zod converts its own schemas, from 4.2 on. */
export function jsonSchemaOf(schema: ZodSchema, side: Side, document: object | undefined): unknown {
  const converter = valueAt(schema, ['~standard', 'jsonSchema']) as Converter | undefined
  if (converter === undefined) {
    return schema
  }
  // Zod would unfold it until the stack or the memory ends.
  if (isEndless(schema)) {
    return {}
  }
  const isOpenApi30 = String(valueAt(document, ['openapi'])).startsWith('3.0')
  const target = isOpenApi30 ? 'openapi-3.0' : 'draft-07'
  const libraryOptions = { unrepresentable: 'any' }
  const { $schema, ...converted } = converter[side]({ target, libraryOptions })
  return converted
}

/** Gives the schema without its definitions, which become components of the document. */
export function moveToComponents(converted: Schema, document: object): Schema {
  const { definitions, ...root } = converted
  const targets = new Map<string, Schema>([['#', root]])
  for (const [name, definition] of Object.entries(isRecord(definitions) ? definitions : {})) {
    targets.set(DEFINITIONS + name, definition as Schema)
  }
  const isSwagger2 = 'swagger' in document
  const prefix = isSwagger2 ? DEFINITIONS : '#/components/schemas/'

  function componentFor(reference: string, target: Schema): string {
    const path = isSwagger2 ? ['definitions'] : ['components', 'schemas']
    const components = path.reduce(made, document as Container)
    const content = JSON.stringify(reachedFrom(target, targets))
    const name = freeName(components, reference, content)
    if (Object.hasOwn(components, name)) {
      return name
    }
    // It is listed before it is filled, as it may refer to itself.
    const component = {}
    components[name] = component
    contents.set(component, content)
    Object.assign(component, redirected(target))
    return name
  }

  function redirected(schema: Schema): Schema {
    // Some versions of Zod leave the `id` in, which OpenAPI does not have.
    const { id, ...result } = mapSubschemas(schema, redirected)
    const reference = referenceIn(schema)
    const target = targets.get(reference)
    if (target === undefined) {
      return result
    }
    return { ...result, $ref: prefix + componentFor(reference, target) }
  }

  return redirected(root)
}

function made(holder: Container, key: string): Container {
  return (holder[key] ??= {}) as Container
}

/** With the escapes of a JSON pointer undone. */
function referenceIn({ $ref }: Schema): string {
  return String($ref).replaceAll('~1', '/').replaceAll('~0', '~')
}

function reachedFrom(start: Schema, targets: ReadonlyMap<string, Schema>): Schema[] {
  const reached = new Set([start])
  function follow(schema: Schema): void {
    const target = targets.get(referenceIn(schema))
    if (target !== undefined) {
      reached.add(target)
    }
    forEachSubschema(schema, follow)
  }
  for (const schema of reached) {
    follow(schema)
  }
  return [...reached]
}

/** One `id` can stand for several schemas: a request's and a reply's, or those of two groups. */
function freeName(components: Container, reference: string, content: string): string {
  const id = reference.slice(DEFINITIONS.length)
  const isNamed = id !== '' && !id.startsWith('__schema')
  const stem = isNamed ? id.replace(/[^\w.-]/g, '_') : 'Recursive'
  for (let number = 1; ; number++) {
    const name = number === 1 ? stem : `${stem}${number}`
    if (!Object.hasOwn(components, name)) {
      return name
    }
    if (contents.get(components[name] as object) === content) {
      return name
    }
  }
}
