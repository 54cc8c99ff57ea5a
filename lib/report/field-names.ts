// The names by which a bundle knows a field.
import type { Message } from '../base/message.js'
import { valueAt } from '../base/pointer.js'
import { nodesAlong, type SchemaNode } from '../compile/schema-graph.js'

/** A value in the data, with the schemas along the way to it. */
export class Field {
  readonly levels: readonly SchemaNode[][]
  /** For each step of the path, whether it is a name and not an array's index. */
  readonly #isName: readonly boolean[]

  constructor(
    root: SchemaNode,
    data: unknown,
    readonly path: readonly string[]
  ) {
    this.levels = nodesAlong(root, path)
    this.#isName = path.map(
      (_segment, index) => !Array.isArray(valueAt(data, path.slice(0, index)))
    )
  }

  /**
   * The most specific first. For the prefix `unique` and the path `/owner/email`, where the schema
   * of `owner` has the `$id` `user`: `unique.user.owner.email`, `unique.user.email` and
   * `unique.owner.email`.
   */
  bundleKeys(prefix: string): string[] {
    const byId = this.levels.flatMap((nodes, level) =>
      nodes.flatMap(({ schema: { $id } }) =>
        typeof $id !== 'string'
          ? []
          : [this.#namesFrom(0), this.#namesFrom(level)].map((names) =>
              [prefix, $id.replace(/#$/, ''), ...names].join('.')
            )
      )
    )
    return [...byId, [prefix, ...this.#namesFrom(0)].join('.')]
  }

  /** What to call it in a message. An item with no title of its own goes by its array's. */
  label(find: (keys: readonly string[]) => Message | undefined): Message {
    const named = this.#isName.lastIndexOf(true)
    const name = this.path[named] ?? ''
    const titles = this.levels
      .slice(named + 1)
      .reverse()
      .flat()
      .map(({ schema }) => schema.title)
    return (
      find([...this.bundleKeys('label'), `label.${name}`]) ??
      (() => titles.find((title) => typeof title === 'string') ?? name)
    )
  }

  #namesFrom(level: number): string[] {
    return this.path.filter((_segment, index) => index >= level && this.#isName[index])
  }
}
