import { isContainer, type Container } from '../base/pointer.js'
import { unwrap } from '../compile/subschemas.js'
import { TooDeep } from './depth.js'

function isCoercible(value: unknown): value is null | boolean {
  return value === null || value === true || value === false
}

/** A list of one is copied, since Ajv coerces its item in place. */
function asNoted(value: unknown): unknown {
  return Array.isArray(value) && value.length === 1 ? [value[0]] : value
}

/**
 * Remembers where the client sent null, true or false, before Ajv turns them into 0, 1 or ''. A
 * rule must not take such a value for an id. The same walk finds data that is nested too deep.
 */
export class SentValues {
  private readonly root: unknown
  /** Each container that held such a value, followed by what it held. */
  private readonly noted: (Container | unknown[])[] = []
  private index: Map<unknown, Container> | undefined
  private indexed = 0

  /** Looks `depth` levels down. With `refuseDeeper`, throws `TooDeep` if there is more. */
  constructor(
    data: unknown,
    depth: number,
    private readonly refuseDeeper: boolean
  ) {
    this.root = asNoted(data)
    if (isContainer(data)) {
      this.walk(data, depth)
    }
  }

  /** Whether no null and no boolean was sent. */
  get isEmpty(): boolean {
    return this.noted.length === 0 && !isCoercible(unwrap(this.root))
  }

  /**
   * False if this key of `parent`, or with no key any of them, cannot have been coerced from null
   * or a boolean.
   */
  mayBeAt(parent: unknown, key?: string | number): boolean {
    if (this.noted.length === 0) {
      return isCoercible(unwrap(this.root))
    }
    // An array of one may be Ajv's own wrapping of what was sent.
    if (!isContainer(parent) || (Array.isArray(parent) && parent.length === 1)) {
      return true
    }
    const held = this.heldBy(parent)
    return held !== undefined && (key === undefined || isCoercible(unwrap(held[key])))
  }

  /** The null or boolean that was sent at `path`, if one was. */
  at(root: unknown, path: readonly string[]): null | boolean | undefined {
    const sent = unwrap(this.notedAt(root, path))
    return isCoercible(sent) ? sent : undefined
  }

  /** As `at`, but a list of one such value is given as a list. */
  notedAt(root: unknown, path: readonly string[]): unknown {
    let sent = this.root
    let value = root
    for (const segment of path) {
      // Ajv may have wrapped the value that was sent in an array.
      sent =
        isCoercible(unwrap(sent)) && segment === '0' ? unwrap(sent) : this.heldBy(value)?.[segment]
      value = isContainer(value) ? value[segment] : undefined
    }
    return sent
  }

  private heldBy(container: unknown): Container | undefined {
    this.index ??= new Map()
    // Validation goes in the order of the walk, so a bad body is mostly refused before an index of
    // all of it would pay.
    while (!this.index.has(container) && this.indexed < this.noted.length) {
      this.index.set(this.noted[this.indexed++], this.noted[this.indexed++] as Container)
    }
    return this.index.get(container)
  }

  /** It is one function, so that each level of the data takes only one frame of the stack. */
  private walk(container: Container, depth: number): void {
    if (depth === 0) {
      if (this.refuseDeeper) {
        throw new TooDeep()
      }
    } else if (Array.isArray(container)) {
      let holdsOne = false
      for (const item of container) {
        if (isCoercible(unwrap(item))) {
          holdsOne = true
        }
        if (isContainer(item)) {
          this.walk(item, depth - 1)
        }
      }
      if (holdsOne) {
        this.noted.push(container, container.slice())
      }
    } else if (!ArrayBuffer.isView(container)) {
      let held: Container | undefined
      for (const key in container) {
        const value = container[key]
        if (isCoercible(unwrap(value))) {
          held ??= {}
          held[key] = asNoted(value)
        }
        if (isContainer(value)) {
          this.walk(value, depth - 1)
        }
      }
      if (held !== undefined) {
        this.noted.push(container, held)
      }
    }
  }
}
