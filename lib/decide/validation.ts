import { TooManyLookupsError } from '../base/errors.js'
import type { Limits } from '../base/limits.js'
import type { Container } from '../base/pointer.js'
import type { ErrorMessage, Finding } from '../compile/finding.js'
import type { AjvValidator, Plan } from '../compile/plan.js'
import { findsStoredRow } from '../compile/site.js'
import type { Call } from '../shape/call.js'
import type { Slot } from '../shape/coercion.js'
import { carryOver, copyData } from '../shape/copy.js'
import { Pass, type Subject } from '../shape/pass.js'
import { isUnanswered, type Question } from '../shape/question.js'
import { readFields } from '../shape/read-fields.js'
import { SentValues, TooDeep } from '../shape/sent-values.js'
import { findingOf, withErrorMessage } from './ajv-findings.js'
import { isCertain } from './certain.js'
import { draftOf, isWorthAsking, selectedFindings, type Selection } from './draft.js'
import { essential } from './essential.js'

/** Steps that wait only where the app has asynchronous Ajv keywords of its own, and so are synchronous for everyone else. */
type Steps<T> = Generator<Promise<void> | undefined, T>

export interface ValidationOptions {
  /** `body`, `querystring` and so on. It becomes the violations' `in`. */
  part: string
  /** Put before each violation's pointer, as for a function's second argument. */
  prefix?: string
  /** The caller's own value, of which a copy is validated. */
  source?: unknown
  /** Tells the parts of one request apart. */
  payload?: number
  /** Whether the data is used even if it is invalid, so that listing its errors must leave it alone. */
  preserve?: boolean
  /** For live validation: report only on these fields, and look them up even though others are invalid. */
  select?: Selection
}

const NONE: readonly never[] = []

/**
 * One value on its way through a schema. `shape` runs first; then, for as long as questions are `pending`, they are
 * answered and `advance` is called. What is wrong is then in `findings`.
 *
 * It is made for each request, so like `Pass` and `SentValues` it does without `#` members, which are slower to construct.
 */
export class Validation implements Subject {
  findings: readonly Finding[] = NONE
  /** Whether there are errors that were not collected. */
  cut = false
  pending: readonly Question[] = NONE
  /** Every question that has been handed out. */
  asked: readonly Question[] = NONE
  answers: Map<string, Finding | null> | undefined
  readonly payload: number
  readonly lowerCase: boolean
  readonly isLive: boolean
  private readonly live: Slot
  /** The data as it was sent. Ajv changes what it validates, so a pass that may take other branches starts from a copy. */
  private original: unknown
  /** The data as the shape step left it. */
  private provisional: unknown

  constructor (readonly plan: Plan, readonly call: Call, readonly limits: Limits, holder: Container, key: string, readonly options: ValidationOptions) {
    this.payload = options.payload ?? 0
    this.lowerCase = options.part === 'headers'
    this.isLive = options.select !== undefined
    this.live = { holder, key, sent: undefined }
  }

  get value (): unknown {
    return this.live.holder[this.live.key]
  }

  /** Everything that needs no database. */
  shape (data: unknown): Promise<void> | undefined {
    const { plan } = this
    try {
      this.live.sent = this.scan(data)
      if (this.replays || plan.modifies) this.original = this.copy(data)
      if (this.isLive) return this.drive(this.shapeDraft())
      const pass = new Pass(this, this.live)
      const waiting = pass.run(plan.judge, data)
      if (waiting === undefined && pass.errors.length === 0 && (pass.questionCount === 0 || (!plan.steered && this.accept(pass)))) return undefined
      return this.drive(this.shapeSlowly(pass, waiting))
    } catch (error) {
      return this.refuseDepth(error)
    }
  }

  /** Takes in the answers to `pending`. */
  advance (): Promise<void> | undefined {
    const answered = this.pending
    this.pending = NONE
    if (this.replays) {
      for (const question of answered) this.remember(question)
      return this.drive(this.replay())
    }
    return answered.some(hasFailed) ? this.drive(this.conclude(answered.filter(hasFailed))) : undefined
  }

  /** Makes questions that have been answered pending again. */
  reopen (isDoubtful: (question: Question) => boolean): void {
    this.pending = this.asked.filter(isDoubtful)
    for (const question of this.pending) question.answered = false
  }

  /** Whether answers can change what else is asked, so that the schema is evaluated again with them. */
  get replays (): boolean {
    return this.plan.steered || this.isLive
  }

  /** Keeps a valid pass's questions, unless reading their fields shows the shape to be wrong after all. */
  private accept (pass: Pass): boolean {
    readFields(pass)
    if (pass.questions.some(hasFailed)) return false
    this.hold(pass)
    return true
  }

  private* shapeSlowly (pass: Pass, waiting?: Promise<void>): Steps<void> {
    const { plan } = this
    yield waiting
    if (!plan.steered || pass.questionCount === 0) {
      if (waiting !== undefined && pass.errors.length === 0 && this.accept(pass)) return
      for (const question of pass.questions.filter(hasFailed)) this.remember(question)
      const slot = plan.modifies ? undefined : this.options.preserve ? this.slotFor(this.copy(this.value)) : this.live
      const listed = yield* this.evaluate(plan.lister(), slot)
      return this.find(listed, pass.errors.length > 0 ? pass.errors.map(findingOf) : pass.questions.flatMap(({ finding }) => finding ?? []))
    }

    // The verdict so far rests on guesses. A judge that stopped early has left the data half coerced, which hooks should not see.
    const stoppedEarly = pass.errors.length > 0
    if (stoppedEarly && !plan.modifies) yield new Pass(this, this.live).run(plan.lister(), this.value)
    const survey = yield* this.evaluate(plan.lister())
    const certain = survey.errors.map(findingOf).filter((finding) => (stoppedEarly || finding.ajvError === undefined) && isCertain(finding, plan, survey.root))
    if (certain.length > 0) return this.keep(certain, survey.cut)
    this.provisional = this.copy(this.value)
    yield* this.replay(survey)
  }

  private* shapeDraft (): Steps<void> {
    yield new Pass(this, this.live).run(this.plan.lister(), this.value ?? null)
    yield* this.replay()
  }

  /** Evaluates the schema anew with the answers known. That either raises further questions or gives the verdict. */
  private* replay (surveyed?: Pass): Steps<void> {
    const { plan, options: { select } } = this
    const survey = surveyed ?? (yield* this.evaluate(plan.lister()))
    if (select !== undefined) {
      if (!this.hold(survey, (question) => isWorthAsking(question, plan, select))) this.keep(selectedFindings(survey, select), survey.cut)
      return
    }
    if (this.hold(survey)) return
    const verdict = yield* this.evaluate(plan.judge)
    if (this.hold(verdict)) return
    if (verdict.errors.length > 0) return this.find(survey, verdict.errors.map(findingOf))
    const live = this.value
    const value = carryOver(live, this.provisional, verdict.root)
    if (value !== live) this.live.holder[this.live.key] = value
  }

  private* conclude (failed: readonly Question[]): Steps<void> {
    const { plan } = this
    // A missing row comes first, as it sets the status.
    const ordered = failed.toSorted((a, b) => Number(findsStoredRow(b.site)) - Number(findsStoredRow(a.site)))
    const errorMessages = new Map<unknown, ErrorMessage | undefined>()
    if (plan.errorMessages.size > 0) {
      // Only Ajv's own run knows which errorMessage stands above a failure.
      for (const question of failed) this.remember(question)
      const pass = new Pass(this, this.slotFor(this.copy(this.original ?? this.value)))
      yield pass.run(plan.lister(), pass.root)
      for (const { params, errorMessage } of pass.errors) errorMessages.set(params.finding, errorMessage)
    }
    this.keep(ordered.map(({ finding }) => withErrorMessage(finding!, errorMessages.get(finding))), false)
  }

  /** Runs passes until every question that needs no database has had its effect. Each starts from what was sent, unless given a `slot`. */
  private* evaluate (validate: AjvValidator, slot?: Slot): Steps<Pass> {
    for (;;) {
      const pass = new Pass(this, slot ?? this.slotFor(this.copy(this.original)))
      yield pass.run(validate, this.options.part === 'value' || this.options.prefix ? pass.root : pass.root ?? null)
      const { select } = this.options
      readFields(pass, select && draftOf(pass, select))
      const settled = pass.questions.filter((question) => question.answered && (this.replays || hasFailed(question)))
      for (const question of settled) this.remember(question)
      // One more pass lists the failures. Past the limit of questions there may always be further ones.
      if (settled.length === 0 || (pass.questionCount > pass.questions.length && (pass.errors.length > 0 || !settled.some(hasFailed)))) return pass
    }
  }

  /** Makes the pass's open questions the pending ones, and says whether there are any. */
  private hold (pass: Pass, isWanted?: (question: Question) => boolean): boolean {
    const unanswered = pass.questions.every(isUnanswered) ? pass.questions : pass.questions.filter(isUnanswered)
    const open = isWanted === undefined ? unanswered : unanswered.filter(isWanted)
    if (pass.questionCount > pass.questions.length || this.asked.length + open.length > this.limits.lookups) throw tooManyLookups(this.limits)
    if (open.length === 0) return false
    if (this.asked === NONE) {
      this.pending = this.asked = open
      return true
    }
    // A duplicate is only seen beside the earlier values, so those go out again.
    const queries = new Set(open.map(({ site }) => site.query))
    const earlier = this.asked.filter(({ site: { query }, finding }) => finding === undefined && query?.traits.forbidsDuplicates && queries.has(query))
    for (const question of earlier) question.answered = false
    this.pending = [...earlier, ...open]
    this.asked = [...this.asked, ...open]
    return true
  }

  private remember (question: Question): void {
    (this.answers ??= new Map()).set(question.key, question.finding ?? null)
  }

  /** The verdict is the judge's, so its findings stand if the lister, which met data that the judge had changed, has none. */
  private find (listed: Pass, judged: readonly Finding[]): void {
    this.keep(listed.errors.length > 0 ? listed.errors.map(findingOf) : judged, listed.cut && listed.errors.length > this.limits.violations)
  }

  private keep (findings: readonly Finding[], cut: boolean): void {
    this.findings = essential(findings)
    this.cut = cut
  }

  private scan (data: unknown): SentValues | undefined {
    const { depth, sites } = this.plan
    if (depth === Infinity) return new SentValues(data, this.limits.depth, true)
    // A rule on an object reads one level further than its schema.
    return sites.size === 0 ? undefined : new SentValues(data, depth + 1, false)
  }

  private copy (data: unknown): unknown {
    return copyFor(this.plan, this.limits, data)
  }

  private slotFor (value: unknown): Slot {
    return { holder: { value }, key: 'value', sent: this.scan(value) }
  }

  private drive (steps: Steps<void>): Promise<void> | undefined {
    try {
      for (let step = steps.next(); !step.done; step = steps.next()) {
        if (step.value !== undefined) return step.value.then(() => this.drive(steps), (error: unknown) => this.refuseDepth(error))
      }
      return undefined
    } catch (error) {
      return this.refuseDepth(error)
    }
  }

  /** Keywords such as `uniqueItems` recurse into data of any depth, whatever the schema's. */
  private refuseDepth (error: unknown): undefined {
    if (!(error instanceof TooDeep || (error instanceof RangeError && error.message.includes('call stack')))) throw error
    this.pending = NONE
    this.findings = [{ rule: 'depth', pointer: '', params: { limit: this.limits.depth } }]
    return undefined
  }
}

export function isInvalid ({ findings }: Validation): boolean {
  return findings.length > 0
}

export function isOpen ({ pending }: Validation): boolean {
  return pending.length > 0
}

/** Copies as much of the data as validating it can change. */
export function copyFor (plan: Plan, limits: Limits, data: unknown): unknown {
  return copyData(data, Math.min(plan.depth, limits.depth) + 1)
}

function hasFailed ({ finding }: Question): boolean {
  return finding !== undefined
}

export function tooManyLookups ({ lookups }: Limits): TooManyLookupsError {
  return new TooManyLookupsError(`The request has more than ${lookups} values to look up`)
}
