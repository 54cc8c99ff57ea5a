import {
  ancestorPointer,
  isContainer,
  isRecord,
  splitPointer,
  toPointer,
  valueAt
} from '../base/pointer.js'
import type { Issue } from '../compile/issue.js'
import { findsStoredRow, type RuleUsage } from '../compile/rule-usage.js'
import {
  isOtherField,
  takesDefault,
  type Input,
  type InputValues,
  type RowChange
} from '../database/filters/input.js'
import type { Query } from '../database/query/query.js'
import { issueOfRefusal } from './refusal.js'
import type { RuleOnValue } from './rule-on-value.js'

const NONE = Object.freeze([]) as never[]

/** The payload that a pending check comes from. */
export interface Origin {
  /** Numbers the parts of one request, or the arguments of one call. */
  readonly payload: number
  /** Whether field names are those of headers. */
  readonly lowerCase: boolean
}

/** An input whose field was not sent, and is to be read from a stored row. */
export interface MissingInput {
  readonly input: Input
  readonly field: string
  /** The `storedRow` of the object that lacks the field. */
  readonly row: QueryCheck
}

/**
 * Why a rule runs on an update that brings no new value to check.
 *
 * - `may enter filter`: it sends a column of the rule's filter, and so may bring its row into that.
 * - `leaves total`: it sets the amount or a key to null, and so takes its row out of a total.
 */
export type UpdateEffect = 'may enter filter' | 'leaves total'

/**
 * A rule on one value that cannot be decided while Ajv runs, such as `exists` on the 99 at
 * `/vendorId`. It changes only through its methods, in this order:
 *
 * 1. A run of Ajv makes it, with the rule and the value (collected-checks.ts).
 * 2. After the run it gets the inputs that the payload has, and notes what it needs of a stored row
 *    (prepare-pending-checks.ts, read-inputs.ts).
 * 3. After the app's hooks it gets its other inputs: from the stored row, the request and the
 *    columns' defaults (lib/lookup).
 * 4. It is answered. Steps 2 and 3 skip it if its rule turns out not to apply.
 *
 * `reopen` sends it back to step 3.
 */
export interface PendingCheck extends RuleOnValue, InputValues {
  readonly isPartial: boolean
  /** The same in every run over the same data. */
  readonly key: string
  /** Where an input is, from the value or from the ancestor that the input starts at. */
  pathOf(input: Input): readonly string[]
  pointerOf(input: Input): string

  // Its inputs, from steps 2 and 3. They are in `values`.

  /** Makes room for a value for each input. */
  resetValues(): void
  setValue(input: Input, value: unknown): void
  /**
   * As `setValue`, for a field of the payload or of a stored row, which may be null or absent. Says
   * whether the rule is still to be run.
   */
  fill(input: Input, value: unknown): boolean
  /** For a column of `when` that the payload has under another name. */
  renameField(input: Input, field: string): void

  // Only within an object that has a `storedRow`, from step 2.

  /** The `storedRow` of the nearest such object. */
  readonly row: QueryCheck | undefined
  readonly missingInputs: readonly MissingInput[]
  /** For an app's rule on that whole object, the fields that were not sent. */
  readonly missingFields: readonly string[]
  readonly updateEffect: UpdateEffect | undefined
  linkToStoredRow(row: QueryCheck | undefined): void
  needStoredInput(missing: MissingInput): void
  needStoredFields(fields: readonly string[]): void
  noteUpdateEffect(effect: UpdateEffect): void

  // Only for a rule that reads the table being written, from step 3.

  /** Sets `ignoredRow`: a row does not clash with its own update. */
  ignoreRow(row: QueryCheck | undefined): void
  /** Sets `change`, for a rule that adds up rows. */
  noteChange(change: RowChange): void
  /** Sets `change` for a row that leaves a total, and asks about that total. */
  leaveTotal(oldValues: readonly unknown[]): void

  // Its outcome, from step 4.

  readonly answered: boolean
  /** Undefined for a pass. */
  readonly issue: Issue | undefined
  /** For a `storedRow`, the fields that were read. */
  readonly stored: ReadonlyMap<string, unknown> | undefined
  /** Takes what the rule has answered: `true`, `false` or a refusal. */
  answer(answer: unknown): void
  /** Takes the answer of an equal pending check, which was asked in its place. */
  answerLike(other: PendingCheck): void
  /** Ends it with no issue and without the rule's answer, since the rule does not apply. */
  skip(): void
  /** Ends it without the rule's answer: with this issue, or as a pass if there is none. */
  settle(issue: Issue | undefined): void
  keepStored(fields: ReadonlyMap<string, unknown> | undefined): void
  /** Has it asked again. It keeps its `issue` until the new answer comes. */
  reopen(): void
}

/** The pending check of a database rule. */
export interface QueryCheck extends PendingCheck {
  readonly usage: RuleUsage & { readonly query: Query }
}

export function createPendingCheck(target: RuleOnValue, origin: Origin): PendingCheck {
  return new MutableCheck(target, origin)
}

export function hasQuery(pendingCheck: PendingCheck): pendingCheck is QueryCheck {
  return pendingCheck.usage.query !== undefined
}

export function isStoredRowCheck(pendingCheck: PendingCheck): pendingCheck is QueryCheck {
  return findsStoredRow(pendingCheck.usage)
}

export function isUnanswered({ answered }: PendingCheck): boolean {
  return !answered
}

export function hasFailed(
  pendingCheck: PendingCheck
): pendingCheck is PendingCheck & { readonly issue: Issue } {
  return pendingCheck.issue !== undefined
}

/**
 * One is made for each value to look up, so it is a single flat object. The class is not exported,
 * which keeps its fields read-only everywhere else.
 */
class MutableCheck implements PendingCheck {
  readonly usage: RuleUsage
  readonly value: unknown
  readonly pointer: string
  readonly parent: unknown
  readonly isPartial: boolean

  values: unknown[] = NONE
  private renamed: Map<Input, string> | undefined

  row: QueryCheck | undefined
  missingFields: readonly string[] = NONE
  missingInputs: readonly MissingInput[] = NONE
  updateEffect: UpdateEffect | undefined

  ignoredRow: InputValues['ignoredRow']
  change: RowChange | undefined

  answered = false
  issue: Issue | undefined
  stored: ReadonlyMap<string, unknown> | undefined
  private lastAnswer: unknown

  constructor(
    { usage, value, pointer, parent, isPartial = false }: RuleOnValue,
    private readonly origin: Origin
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

  get key(): string {
    const { usage, value, pointer } = this
    const scalar = isContainer(value)
      ? ''
      : `${typeof value} ${String(value).length} ${String(value)}`
    return `${usage.id} ${scalar} ${pointer}`
  }

  pathOf(input: Input): readonly string[] {
    const field = this.renamed?.get(input)
    return this.asSent(field === undefined ? input.path : [field])
  }

  pointerOf(input: Input): string {
    return ancestorPointer(this.pointer, input.up) + toPointer(this.pathOf(input))
  }

  resetValues(): void {
    this.values = this.usage.inputs.map(() => undefined)
  }

  setValue({ position }: Input, value: unknown): void {
    this.values[position] = value
  }

  fill(input: Input, value: unknown): boolean {
    this.setValue(input, value === null && input.onNull === 'match nothing' ? undefined : value)
    const hasValue = value !== null && value !== undefined
    if (hasValue || input.onNull !== 'skip' || takesDefault(input)) {
      return true
    }
    return value === null && this.usage.query?.description.compareNulls === true
  }

  renameField(input: Input, field: string): void {
    this.renamed ??= new Map()
    this.renamed.set(input, field)
  }

  linkToStoredRow(row: QueryCheck | undefined): void {
    this.row = row
  }

  needStoredInput(missing: MissingInput): void {
    this.missingInputs = [...this.missingInputs, missing]
  }

  needStoredFields(fields: readonly string[]): void {
    this.missingFields = fields
  }

  noteUpdateEffect(effect: UpdateEffect): void {
    this.updateEffect = effect
  }

  ignoreRow(row: QueryCheck | undefined): void {
    this.ignoredRow = row && { query: row.usage.query, values: row.values }
  }

  noteChange(change: RowChange): void {
    this.change = change
  }

  leaveTotal(oldValues: readonly unknown[]): void {
    this.values = [...oldValues]
    this.change = { oldValues, counts: 'no' }
  }

  answer(answer: unknown): void {
    this.lastAnswer = answer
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

  answerLike({ lastAnswer, issue }: MutableCheck): void {
    // The other may have been settled with an issue after its rule passed it.
    if (lastAnswer === true) {
      this.settle(issue)
    } else {
      this.answer(lastAnswer)
    }
  }

  skip(): void {
    this.settle()
  }

  settle(issue?: Issue): void {
    this.answered = true
    this.issue = issue
  }

  keepStored(fields: ReadonlyMap<string, unknown> | undefined): void {
    this.stored = fields
  }

  reopen(): void {
    this.answered = false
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
