import type { Limits } from '../base/limits.js'
import type { Container } from '../base/pointer.js'
import type { CompiledSchema } from '../compile/compiled-schema.js'
import type { DataHolder } from '../shape/coercion.js'
import { carryOver, copyData } from '../shape/copy.js'
import { withEmptyAsNull } from '../shape/empty-as-null.js'
import { SentValues } from '../shape/sent-values.js'

/**
 * Ajv changes what it validates, by coercion, defaults and removal, and each branch does so in its
 * own way. So a validation may need its data in three versions:
 *
 * - `current`, the app's own, which its hooks and its handler see and may change
 * - `sent`, as it came, from which each further run starts on a copy
 * - `shaped`, as the shape step left it, which tells the hooks' changes from Ajv's
 */
export class DataVersions {
  readonly current: DataHolder
  private sent: unknown
  private shaped: unknown

  constructor(
    private readonly compiled: CompiledSchema,
    private readonly limits: Limits,
    holder: Container,
    key: string
  ) {
    this.current = { holder, key, sentValues: undefined }
  }

  get value(): unknown {
    return this.current.holder[this.current.key]
  }

  /** Applies the option of that name to `current`. Call it before `receive`. */
  emptyAsNull(data: unknown, groups: readonly string[]): unknown {
    const result = withEmptyAsNull(
      data,
      this.compiled,
      groups,
      Math.min(this.compiled.depth, this.limits.depth)
    )
    if (data === '') {
      this.current.holder[this.current.key] = result
    }
    return result
  }

  /** Call it before the first run. `sent` costs a copy, so it is only there with `keepSent`. */
  receive(data: unknown, keepSent: boolean): void {
    this.current.sentValues = this.scan(data)
    if (keepSent) {
      this.sent = this.copy(data)
    }
  }

  markShaped(): void {
    this.shaped = this.copy(this.value)
  }

  copyOfSent(): DataHolder {
    return this.dataHolderFor(this.copy(this.sent))
  }

  copyOfCurrent(): DataHolder {
    return this.dataHolderFor(this.copy(this.value))
  }

  /**
   * Gives `current` what the final run made of its copy, and keeps what the hooks have changed
   * since `shaped`.
   */
  adopt(final: unknown): void {
    const merged = carryOver(this.value, this.shaped, final)
    if (merged !== this.value) {
      this.current.holder[this.current.key] = merged
    }
  }

  private dataHolderFor(value: unknown): DataHolder {
    return { holder: { value }, key: 'value', sentValues: this.scan(value) }
  }

  private scan(data: unknown): SentValues | undefined {
    const { depth, usages } = this.compiled
    if (depth === Infinity) {
      return new SentValues(data, this.limits.depth, true)
    }
    // A rule on an object reads one level further than its schema.
    return usages.size === 0 ? undefined : new SentValues(data, depth + 1, false)
  }

  private copy(data: unknown): unknown {
    return copyFor(this.compiled, this.limits, data)
  }
}

/** Copies as much of the data as validating it can change. */
export function copyFor(compiled: CompiledSchema, limits: Limits, data: unknown): unknown {
  return copyData(data, Math.min(compiled.depth, limits.depth) + 1)
}
