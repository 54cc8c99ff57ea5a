import { inspect } from 'node:util'
import { RuleFailedError } from '../base/errors.js'
import {
  ancestorPointer,
  isContainer,
  isRecord,
  splitPointer,
  toPointer,
  valueAt,
  type Container
} from '../base/pointer.js'
import type { Issue } from '../compile/issue.js'
import { findsStoredRow, type RuleUsage } from '../compile/rule-usage.js'
import {
  isOtherField,
  takesDefault,
  type Input,
  type InputValues
} from '../database/filters/input.js'
import type { Query } from '../database/query/query.js'
import type { Refusal } from '../rules/answer.js'

const NONE = Object.freeze([]) as never[]

/** A rule, with the value that a run has met it on. */
export interface RuleOnValue {
  readonly usage: RuleUsage
  readonly value: unknown
  readonly pointer: string
  /** The object or array that holds the value. */
  readonly parent: unknown
  /**
   * Whether the value is an object without its invalid fields. Then only a refusal of a field that
   * it has counts, and a throw is no fault.
   */
  readonly isPartial?: boolean
}

/** The payload that a pending check comes from. */
export interface Origin {
  /** Numbers the parts of one request, or the arguments of one call. */
  readonly payload: number
  /** Whether field names are those of headers. */
  readonly lowerCase: boolean
}

/**
 * An input whose field was not sent, and is to come from the stored row of the object that lacks
 * it.
 */
export interface MissingInput {
  readonly input: Input
  readonly field: string
  readonly row: PendingCheck
}

/** A rule on a value that cannot be decided on the spot. */
export class PendingCheck implements RuleOnValue, InputValues {
  readonly usage: RuleUsage
  readonly value: unknown
  readonly pointer: string
  readonly parent: unknown
  readonly isPartial: boolean
  /** One for each of the rule usage's inputs. */
  values: unknown[] = NONE
  ignoredRow: InputValues['ignoredRow']
  change: InputValues['change']
  /**
   * Why it is asked, though there is no new value to check.
   * - `may enter`: the update sends a column of the rule's filter, and so may bring its row into
   *   that.
   * - `leaves`: the update sets the amount or a key to null, and so takes its row out of a total.
   */
  reason: 'may enter' | 'leaves' | undefined
  /** The `storedRow` pending check of the object that this value belongs to. */
  row: PendingCheck | undefined
  /** For an app's rule on that object, the fields to take from the row. */
  missingFields: readonly string[] = NONE
  missingInputs: readonly MissingInput[] = NONE
  /** The fields of `when` that a `storedRow` has under another name than their column's. */
  renamed: Map<Input, string> | undefined
  /** For a `storedRow`, the fields that were read. */
  stored: ReadonlyMap<string, unknown> | undefined
  /** For an app's rule on an object, the object with those fields added. */
  merged: Container | undefined
  answered = false
  /** The rule's answer, of which `issue` was made. */
  given: unknown
  issue: Issue | undefined

  constructor(
    { usage, value, pointer, parent, isPartial = false }: RuleOnValue,
    readonly origin: Origin
  ) {
    this.usage = usage
    this.value = value
    this.pointer = pointer
    this.parent = parent
    this.isPartial = isPartial
  }

  get payload(): number {
    return this.origin.payload
  }

  /** The same in every run over the same data. */
  get key(): string {
    const { usage, value, pointer } = this
    const scalar = isContainer(value)
      ? ''
      : `${typeof value} ${String(value).length} ${String(value)}`
    return `${usage.id} ${scalar} ${pointer}`
  }

  /**
   * Gives an input its value, which is undefined if it is optional and absent. Says whether the
   * rule is still to be run.
   */
  fill(input: Input, value: unknown): boolean {
    this.values[input.position] =
      value === null && input.onNull === 'match nothing' ? undefined : value
    if ((value !== null && value !== undefined) || input.onNull !== 'skip' || takesDefault(input)) {
      return true
    }
    return value === null && this.usage.query?.description.compareNulls === true
  }

  pathOf(input: Input): readonly string[] {
    const field = this.renamed?.get(input)
    return this.asSent(field === undefined ? input.path : [field])
  }

  pointerOf(input: Input): string {
    return ancestorPointer(this.pointer, input.up) + toPointer(this.pathOf(input))
  }

  settle(issue?: Issue): void {
    this.answered = true
    this.issue = issue
  }

  answer(answer: unknown): void {
    this.given = answer
    if (answer === true) {
      return this.settle()
    }
    const { usage, pointer } = this
    const refusal =
      isRecord(answer) && Array.isArray(answer.field)
        ? { ...answer, field: this.asSent(answer.field) }
        : answer
    const issue = issueOfRefusal(refusal, this)
    if (this.isPartial && !this.hasField(issue.pointer.slice(pointer.length))) {
      return this.settle()
    }
    const reads = usage.inputs.filter(isOtherField).map((input) => this.pointerOf(input))
    this.settle({ ...issue, reads })
  }

  private asSent(path: readonly string[]): readonly string[] {
    return this.origin.lowerCase ? path.map((name) => name.toLowerCase()) : path
  }

  private hasField(relativePointer: string): boolean {
    return (
      relativePointer !== '' && valueAt(this.value, splitPointer(relativePointer)) !== undefined
    )
  }
}

/**
 * `answer` is anything but `true`. Whatever is neither `false` nor a refusal is the rule's fault,
 * and never a pass.
 */
export function issueOfRefusal(answer: unknown, target: RuleOnValue): Issue {
  const { usage, value } = target
  if (
    'check' in usage.rule &&
    Array.isArray(answer) &&
    answer.length > 0 &&
    answer.every(isRefusal)
  ) {
    const [first, ...further] = answer.map((refusal) => issueOfRefusal(refusal, target))
    return { ...first!, further }
  }
  if (answer !== false && !isRefusal(answer)) {
    throw new RuleFailedError(
      `"${usage.rule.keyword}" gave no usable answer`,
      new TypeError(`Expected true, false or { field, message, params }, got ${inspect(answer)}`)
    )
  }
  const { field, message, variant, params = {} }: Refusal = answer || {}
  return {
    rule: usage.rule.keyword,
    pointer: field === undefined ? target.pointer : pointerOfField(field, target),
    params,
    usage,
    message,
    variant,
    value
  }
}

function isRefusal(answer: unknown): answer is Refusal {
  return (
    isRecord(answer) &&
    !('then' in answer) &&
    Object.keys(answer).every((key) => ['field', 'message', 'variant', 'params'].includes(key))
  )
}

/**
 * A refusal's `field` belongs to the object that the rule is on, or else to the one that it is in.
 */
function pointerOfField(
  field: string | readonly string[],
  { value, pointer, parent }: RuleOnValue
): string {
  const [object, base] = isContainer(value) ? [value, pointer] : [parent, ancestorPointer(pointer)]
  if (typeof field !== 'string') {
    return base + toPointer(field)
  }
  return (
    base +
    toPointer(isContainer(object) && Object.hasOwn(object, field) ? [field] : field.split('.'))
  )
}

export function missingField(pointer: string, name: string): Issue {
  return { rule: 'required', pointer, params: { missingProperty: name } }
}

/** The pending check of a database rule. */
export interface QueryCheck extends PendingCheck {
  readonly usage: RuleUsage & { readonly query: Query }
}

export function isStoredRowCheck(pendingCheck: PendingCheck): pendingCheck is QueryCheck {
  return findsStoredRow(pendingCheck.usage)
}

export function isUnanswered({ answered }: PendingCheck): boolean {
  return !answered
}

export function hasFailed({ issue }: PendingCheck): boolean {
  return issue !== undefined
}
