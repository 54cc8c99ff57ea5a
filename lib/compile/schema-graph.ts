import { isRecord, splitPointer, toPointer, valueAt } from '../base/pointer.js'
import { resolveUriByDefault, type ResolveUri } from './ajv/inspect-ajv.js'
import { APPLICATORS, forEachSubschema, type Schema } from './subschemas.js'

/** The way from a schema to one of its subschemas, such as `properties` with the key `name`. */
export interface Edge {
  keyword: string
  /** The name or index below the keyword, if that holds several schemas. */
  key?: string
  node: SchemaNode
}

const withoutEmptyFragment = (address: string): string => address.replace(/#\/?$/, '')

/** One schema object, with where it stands and the subschemas that it leads to. */
export class SchemaNode {
  readonly #subschemas: Edge[] = []
  #edges?: readonly Edge[]

  /**
   * `location` reads like `user#/properties/name`; `base` is the URI that its `$ref` is relative
   * to.
   */
  constructor(
    readonly schema: Schema,
    readonly location: string,
    readonly base: string,
    private readonly graph: SchemaGraph
  ) {
    forEachSubschema(schema, (subschema, keyword, key) => {
      const node = graph.add(
        subschema,
        location + toPointer(key === undefined ? [keyword] : [keyword, key]),
        base
      )
      if (APPLICATORS[keyword]!.role !== 'kept') {
        this.#subschemas.push({ keyword, key, node })
      }
    })
  }

  /** The subschemas that can apply, with the target of `$ref` as one of them. */
  get edges(): readonly Edge[] {
    if (this.#edges === undefined) {
      const { $ref } = this.schema
      const node = typeof $ref === 'string' ? this.graph.resolve(this.base, $ref) : undefined
      this.#edges =
        node === undefined ? this.#subschemas : [{ keyword: '$ref', node }, ...this.#subschemas]
    }
    return this.#edges
  }
}

/**
 * Schemas with their `$ref`s followed. A route's schema is a graph of its own on top of the shared
 * schemas' graph.
 */
export class SchemaGraph {
  readonly #byUri = new Map<string, SchemaNode>()
  readonly #bySchema = new Map<Schema, SchemaNode>()

  constructor(
    private readonly resolveUri: ResolveUri,
    private readonly shared?: SchemaGraph
  ) {}

  /** A graph of shared schemas, by their ids. */
  static of(schemas: Record<string, unknown>, resolveUri = resolveUriByDefault): SchemaGraph {
    const graph = new SchemaGraph(resolveUri)
    for (const [id, schema] of Object.entries(schemas)) {
      if (isRecord(schema)) {
        graph.addDocument(schema, withoutEmptyFragment(id))
      }
    }
    return graph
  }

  /** A graph for a schema that may refer to this one's. */
  extend(): SchemaGraph {
    return new SchemaGraph(this.resolveUri, this)
  }

  addDocument(schema: Schema, key = ''): SchemaNode {
    const node = this.add(
      schema,
      `${typeof schema.$id === 'string' ? withoutEmptyFragment(schema.$id) : key}#`,
      key
    )
    this.#byUri.set(key, node)
    return node
  }

  add(schema: Schema, location: string, outerBase: string): SchemaNode {
    const hasId = typeof schema.$id === 'string'
    const base =
      hasId && schema.$id !== outerBase
        ? withoutEmptyFragment(this.resolveUri(outerBase, schema.$id as string))
        : outerBase
    const node = new SchemaNode(schema, location, base, this)
    if (!this.#bySchema.has(schema)) {
      this.#bySchema.set(schema, node)
    }
    if (hasId) {
      this.#byUri.set(withoutEmptyFragment(this.resolveUri('', base)), node)
    }
    return node
  }

  nodeOf(schema: Schema): SchemaNode | undefined {
    return this.#bySchema.get(schema) ?? this.shared?.nodeOf(schema)
  }

  resolve(base: string, reference: string): SchemaNode | undefined {
    const uri = withoutEmptyFragment(this.resolveUri(base, reference))
    const named = this.#byUri.get(uri)
    if (named !== undefined) {
      return named
    }
    const [address = '', fragment = ''] = uri.split('#')
    const document = this.#byUri.get(address)
    if (document === undefined || !fragment.startsWith('/')) {
      return this.shared?.resolve(base, reference)
    }
    const schema = valueAt(document.schema, splitPointer(fragment).map(decodeURIComponent))
    return isRecord(schema)
      ? (this.#bySchema.get(schema) ??
          this.add(schema, document.location + fragment, document.base))
      : undefined
  }
}

/** `start`, and the nodes at any depth below it, nearest first. */
export function reachableFrom(
  start: Iterable<SchemaNode>,
  follow: (edge: Edge) => boolean = () => true
): Set<SchemaNode> {
  const found = new Set(start)
  for (const node of found) {
    for (const edge of node.edges) {
      if (follow(edge)) {
        found.add(edge.node)
      }
    }
  }
  return found
}

/** The nodes that may apply to the same value as `nodes` do, themselves included. */
export function inPlace(
  nodes: Iterable<SchemaNode>,
  follow: (edge: Edge) => boolean = () => true
): Set<SchemaNode> {
  return reachableFrom(nodes, (edge) => !APPLICATORS[edge.keyword]?.child && follow(edge))
}

export function isUnconditional({ keyword }: Edge): boolean {
  return APPLICATORS[keyword]?.role === undefined
}

/** The nodes that apply wherever `node` does, whatever the data and the groups. */
export function unconditionalNodes(node: SchemaNode): Set<SchemaNode> {
  return inPlace([node], (edge) => isUnconditional(edge) && edge.keyword !== 'groups')
}

/** The fields that these schemas list under `properties`, each with its own schema. */
export function propertiesOf(nodes: Iterable<SchemaNode>): { name: string; node: SchemaNode }[] {
  return [...nodes]
    .flatMap(({ edges }) => edges)
    .filter(({ keyword }) => keyword === 'properties')
    .map(({ key, node }) => ({ name: key!, node }))
}

/** For the root and each step of `path`, the schemas that may apply there. */
export function nodesAlong(root: SchemaNode, path: readonly string[]): SchemaNode[][] {
  const levels = [[...inPlace([root])]]
  for (const segment of path) {
    levels.push([...inPlace(levels.at(-1)!.flatMap((node) => childrenAt(node, segment)))])
  }
  return levels
}

/** The subschemas of `node` that apply to the property or item of this name or index. */
export function childrenAt(node: SchemaNode, segment: string): SchemaNode[] {
  const isIndex = /^\d+$/.test(segment)
  const named = node.edges.filter(({ keyword, key }) =>
    keyword === 'patternProperties'
      ? matches(key!, segment)
      : (keyword === 'properties' || keyword === 'items') && key === segment
  )
  const general = node.edges.filter(
    ({ keyword, key }) =>
      (isIndex && (keyword === 'contains' || (keyword === 'items' && key === undefined))) ||
      (named.length === 0 &&
        (keyword === 'additionalProperties' || (isIndex && keyword === 'additionalItems')))
  )
  return [...named, ...general].map((edge) => edge.node)
}

/**
 * An app that has turned off Ajv's `unicodeRegExp` may have patterns that are not valid with the
 * flag.
 */
function matches(pattern: string, name: string): boolean {
  try {
    return new RegExp(pattern, 'u').test(name)
  } catch {
    return new RegExp(pattern).test(name)
  }
}
