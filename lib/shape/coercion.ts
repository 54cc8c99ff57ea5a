import { setOwn, splitPointer, toPointer, valueAt, type Container } from '../base/pointer.js'
import type { AjvError, Issue } from '../compile/issue.js'
import { refusesNull } from '../compile/refuses-null.js'
import { nodesAlong, type SchemaNode } from '../compile/schema-graph.js'
import { declaredTypes, type Schema } from '../compile/subschemas.js'
import { isRareLongForm } from '../derive/long-numbers.js'
import type { RuleOnValue } from './rule-on-value.js'
import type { SentValues } from './sent-values.js'

/** Where a value is held, so that Ajv can replace it when it coerces the value itself. */
export interface DataHolder {
  holder: Container
  key: string
  /** What was sent, if the schema has rules. */
  sentValues?: SentValues
  /**
   * For each `then`, `else` and entry of `dependencies`, the pointers of the values that it was
   * applied to.
   */
  applied?: Map<Schema, Set<string>>
}

const NOT_NULL_TYPES: readonly string[] = Object.freeze([
  'string',
  'number',
  'boolean',
  'object',
  'array'
])

/** Stands in for a value that a rule must not read. */
export class Miscoerced {
  constructor(readonly issue: Issue) {}
}

/** Whether the issue is that of a `Miscoerced`, and not a rule's own. */
export function isMiscoercion({ rule, usage }: Issue): boolean {
  return rule === 'type' && usage === undefined
}

/**
 * Keeps the rules of one run from reading what Ajv has made of a null, a boolean or an infinity.
 * Under `type: 'integer'` Ajv makes 1 of `true`, and `exists` would then find the row with id 1.
 */
export class CoercionGuard {
  /** The issues of the miscoerced values that rules have met, by pointer. */
  private keptIssues: Map<string, Issue> | undefined

  constructor(
    private readonly schema: SchemaNode,
    private readonly dataHolder: DataHolder,
    private readonly groups: readonly string[]
  ) {}

  get hasKeptIssues(): boolean {
    return this.keptIssues !== undefined
  }

  /** Keeps the issue of a miscoerced value for `unreportedIssues`, and gives it back. */
  keepIssue(issue: Issue): Issue {
    this.keptIssues ??= new Map()
    this.keptIssues.set(issue.pointer, issue)
    return issue
  }

  /**
   * The remembered issues that are not among a finished run's errors, and should be. Under `not`
   * or `if`, Ajv takes a rule's failure for a pass, but a miscoerced value fails all the same.
   */
  unreportedIssues(errors: readonly AjvError[]): Issue[] {
    const listed = new Set(errors.map(({ params }) => params?.issue))
    const issues = [...(this.keptIssues?.values() ?? [])]
    return issues.filter((issue) => !listed.has(issue) && this.stillHolds(issue))
  }

  noteApplied(schema: Schema, pointer: string): void {
    const applied = (this.dataHolder.applied ??= new Map())
    applied.set(schema, (applied.get(schema) ?? new Set()).add(pointer))
  }

  /**
   * A quick test of whether `asSent` could give anything but the value. With `parent` and `key` it
   * says yes less often.
   */
  mayBeCoerced(value: unknown, parent?: unknown, key?: string | number): boolean {
    if (typeof value === 'number' && !Number.isFinite(value)) {
      return true
    }
    const { sentValues, holder } = this.dataHolder
    return (
      (value === 0 || value === 1 || value === '' || value === false) &&
      sentValues !== undefined &&
      sentValues.mayBeAt(parent === holder ? undefined : parent, key)
    )
  }

  /** The value itself, or null if that was sent and the schema allows it, or else `Miscoerced`. */
  asSent(value: unknown, pointer: string): unknown {
    const { holder, key, sentValues } = this.dataHolder
    const path = splitPointer(pointer)
    const sent = sentValues?.at(holder[key], path)
    const isNumber = typeof value === 'number'
    // Without a null or a boolean behind it, only an infinity is suspicious. A boolean may stay
    // one, or become text.
    const isHarmless =
      sent === undefined ? !isNumber || Number.isFinite(value) : sent !== null && !isNumber
    if (isHarmless) {
      return value
    }
    const types = this.typesAt(path)
    if (sent === null && types.includes('null') && !this.isNullRefusedAt(path)) {
      setOwn(valueAt(holder, [key, ...path].slice(0, -1)) as Container, path.at(-1) ?? key, null)
      return null
    }
    return new Miscoerced({
      rule: 'type',
      pointer,
      params: { type: isNumber && types.includes('integer') ? 'integer' : typeof value }
    })
  }

  /**
   * For a null that has passed, and been coerced since: puts it back if the schema allows it, and
   * else gives the issue.
   */
  restoreNull(coerced: unknown, pointer: string): Issue | undefined {
    const value = this.mayBeCoerced(coerced) ? this.asSent(coerced, pointer) : coerced
    if (value === null) {
      return undefined
    }
    if (value instanceof Miscoerced) {
      return value.issue
    }
    return {
      rule: 'type',
      pointer,
      params: { type: Array.isArray(value) ? 'array' : typeof value }
    }
  }

  /** The issue of `notNull`, if the value is null or Ajv has made it of one. */
  refuseNull({ usage, value, pointer }: RuleOnValue): Issue | undefined {
    const { holder, key, sentValues } = this.dataHolder
    const path = splitPointer(pointer)
    const wasNull = Array.isArray(value)
      ? sentValues?.notedAt(holder[key], path) === null
      : this.mayBeCoerced(value) && sentValues?.at(holder[key], path) === null
    if (value !== null && !wasNull) {
      return undefined
    }
    const declared = [...new Set(this.typesAt(path))].filter((type) => type !== 'null')
    const types = declared.length === 0 ? NOT_NULL_TYPES : declared
    return {
      rule: 'type',
      pointer,
      usage,
      value: null,
      params: { type: types.length === 1 ? types[0] : types }
    }
  }

  /**
   * For a rule that is handed a whole object or array: the first of its numbers that is miscoerced.
   */
  firstIn(container: Container, pointer: string): Issue | undefined {
    for (const key of Object.keys(container)) {
      if (
        typeof container[key] !== 'number' ||
        !this.mayBeCoerced(container[key], container, key)
      ) {
        continue
      }
      const value = this.asSent(container[key], pointer + toPointer([key]))
      if (value instanceof Miscoerced) {
        return value.issue
      }
    }
    return undefined
  }

  /**
   * Whether an issue made earlier still holds. A later branch of `anyOf` may have coerced the
   * value back.
   */
  private stillHolds({ pointer }: Issue): boolean {
    const value = valueAt(this.dataHolder.holder[this.dataHolder.key], splitPointer(pointer))
    return this.mayBeCoerced(value) && this.asSent(value, pointer) instanceof Miscoerced
  }

  private isNullRefusedAt(path: readonly string[]): boolean {
    const wasApplied = ({ schema }: SchemaNode, pointer: string): boolean =>
      this.dataHolder.applied?.get(schema)?.has(pointer) === true
    return refusesNull(this.schema, path, { groups: this.groups, wasApplied })
  }

  private typesAt(path: readonly string[]): string[] {
    return nodesAlong(this.schema, path)
      .at(-1)!
      .filter(({ schema }) => !isRareLongForm(schema))
      .flatMap(({ schema }) => declaredTypes(schema))
  }
}
