import { splitPointer } from '../../lib/base/pointer.js'

/** The names as a tree of their segments. `null` ends a name. */
type NameTree = Map<string | null, NameTree>

/** The last two are Zod's. */
const OF_WHOLE_VALUE = ['required', 'type', 'depth', 'invalid_type', 'invalid_union']

/**
 * The fields that a `Precognition-Validate-Only` header names. `*` stands for one level, and a
 * field includes all below it.
 */
export class SelectedFields {
  readonly #tree: NameTree = new Map()

  constructor(header: string) {
    for (const name of header
      .split(',')
      .map((part) => part.trim())
      .filter(Boolean)) {
      let node = this.#tree
      for (const segment of [...name.split('.'), null]) {
        if (!node.has(segment)) {
          node.set(segment, new Map())
        }
        node = node.get(segment)!
      }
    }
  }

  get isEmpty(): boolean {
    return this.#tree.size === 0
  }

  includes(pointer: string, rule?: string): boolean {
    const { matched, leadsToName } = this.#follow(
      splitPointer(pointer).flatMap((name) => name.split('.'))
    )
    // A field cannot pass while the object that should hold it is missing, or is no object.
    return matched > 0 || (leadsToName && OF_WHOLE_VALUE.includes(rule!))
  }

  /**
   * The client shows and clears errors only under the names that it sent, so one on `tags.1` goes
   * under `tags` if that was named.
   */
  nameFor(field: string): string {
    const segments = field.split('.')
    return segments.slice(0, this.#follow(segments).matched || undefined).join('.')
  }

  /** `matched` is the length of the longest name that the path starts with. */
  #follow(path: readonly string[]): { matched: number; leadsToName: boolean } {
    let nodes = [this.#tree]
    let matched = 0
    for (const [index, segment] of path.entries()) {
      nodes = nodes.flatMap((node) =>
        [...new Set([segment, '*'])].flatMap((name) => node.get(name) ?? [])
      )
      if (nodes.some((node) => node.has(null))) {
        matched = index + 1
      }
    }
    return { matched, leadsToName: nodes.length > 0 }
  }
}
