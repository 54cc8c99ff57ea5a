import { RuleFailedError, TooManyLookupsError } from '../base/errors.js'
import { after, type MaybePromise } from '../base/maybe-promise.js'
import type { Limits } from '../base/limits.js'
import type { Container } from '../base/pointer.js'
import type { Issue } from '../compile/issue.js'
import type { AjvValidator, CompiledSchema } from '../compile/compiled-schema.js'
import type { ValidationContext } from '../shape/validation-context.js'
import type { DataHolder } from '../shape/coercion.js'
import { hasFailed, isUnanswered, type PendingCheck } from '../shape/pending-check.js'
import { preparePendingChecks } from '../shape/prepare-pending-checks.js'
import type { LiveForm } from '../shape/read-inputs.js'
import type { RunContext } from '../shape/run-context.js'
import { Run } from '../shape/run.js'
import { isDeeperThan, isStackOverflow, TooDeep } from '../shape/depth.js'
import { issueOf } from './ajv-issues.js'
import { DataVersions } from './data-versions.js'
import { essential } from './essential.js'

/**
 * Whether to report on a pointer. With `rule`, also on an object above a selected field that the
 * rule finds missing.
 */
export type Selection = (pointer: string, rule?: string) => boolean

export interface ValidationOptions {
  /** `body`, `querystring` and so on. It becomes the violations' `in`. */
  part: string
  /** Put before each violation's pointer, as for a function's second argument. */
  prefix?: string
  /** The caller's own value, of which a copy is validated. */
  source?: unknown
  /** Tells the parts of one request apart. */
  payload?: number
  /**
   * Whether the data is used even if it is invalid, so that listing its errors must leave it alone.
   */
  preserve?: boolean
  /**
   * For live validation: report only on these fields, and look them up even though others are
   * invalid.
   */
  select?: Selection
  /**
   * For live validation of a Zod schema: what Zod has found. The fields at fault are then not in
   * the data.
   */
  earlier?: readonly Issue[]
}

/**
 *     new ──shape──▶ waiting ──advance──▶ valid, invalid, or waiting for further answers
 *      │                ▲
 *      │                └──reopen── valid, after a write has lost a race
 *      └────shape──▶ valid or invalid
 */
export type ValidationState = 'new' | 'waiting' | 'valid' | 'invalid'

const NONE: readonly never[] = []

/**
 * One value on its way through a schema. This class keeps its state. Which runs of Ajv it takes is
 * for the three subclasses, and `createValidation` picks among them.
 *
 * It is made for each request, so like `Run` and `SentValues` it does without `#` members, which
 * are slower to construct.
 */
export abstract class Validation implements RunContext {
  state: ValidationState = 'new'
  /** While it is `waiting`, the pending checks to answer. */
  pending: readonly PendingCheck[] = NONE
  /** Once it is `invalid`, what is wrong. */
  issues: readonly Issue[] = NONE
  /** Whether there are errors that were not collected. */
  isTruncated = false
  /** Every pending check that it has waited for. */
  handedOut: readonly PendingCheck[] = NONE
  /** What is known for further runs of Ajv. See `RunContext`. */
  answers: Map<string, Issue | null> | undefined
  readonly payload: number
  readonly lowerCase: boolean
  readonly isLive: boolean
  protected readonly data: DataVersions

  constructor(
    readonly compiled: CompiledSchema,
    readonly validationContext: ValidationContext,
    readonly limits: Limits,
    holder: Container,
    key: string,
    readonly options: ValidationOptions
  ) {
    this.payload = options.payload ?? 0
    this.lowerCase = options.part === 'headers'
    this.isLive = options.select !== undefined
    this.data = new DataVersions(compiled, limits, holder, key)
  }

  /**
   * Whether the schema is evaluated again each time that answers come, which then must all be
   * remembered.
   */
  abstract get replays(): boolean

  get value(): unknown {
    return this.data.value
  }

  /**
   * Does everything that needs no database. It waits only where the app has asynchronous Ajv
   * keywords of its own.
   */
  shape(sent: unknown): MaybePromise {
    return this.step(() => {
      // `emptyAsNull` is for forms, and a function's result does not come from one.
      const data =
        this.compiled.emptyAsNull && this.options.part !== 'result'
          ? this.data.emptyAsNull(sent, this.validationContext.groups)
          : sent
      this.data.receive(data, this.replays || this.compiled.modifies)
      return this.checkShape(data)
    })
  }

  /** Takes in the answers to `pending`. */
  advance(): MaybePromise {
    const answered = this.pending
    return this.step(() => this.takeAnswers(answered))
  }

  /** Makes pending checks that have been answered pending again. */
  reopen(isDoubtful: (pendingCheck: PendingCheck) => boolean): void {
    const doubtful = this.handedOut.filter(isDoubtful)
    if (doubtful.length > 0) {
      this.wait(doubtful)
    }
  }

  /** Makes it `invalid`, or `valid` if there are no issues. */
  conclude(issues: readonly Issue[], isTruncated = false): void {
    this.pending = NONE
    this.issues = issues.length === 0 ? NONE : essential(issues)
    this.isTruncated = isTruncated
    this.state = this.issues.length === 0 ? 'valid' : 'invalid'
  }

  /** Each of these two ends in `conclude` or in a `waitFor` that gives true. */
  protected abstract checkShape(data: unknown): MaybePromise
  protected abstract takeAnswers(answered: readonly PendingCheck[]): MaybePromise

  /** Which fields are invalid or of no interest, where rules are to run all the same. */
  protected formOf(_run: Run): LiveForm | undefined {
    return undefined
  }

  protected run(validate: AjvValidator, dataHolder: DataHolder, data: unknown): MaybePromise<Run> {
    return new Run(this, dataHolder).execute(validate, data)
  }

  /**
   * Runs until every pending check that needs no database has had its effect. Each run starts from
   * what was sent, unless given a `dataHolder`.
   */
  protected runUntilSettled(validate: AjvValidator, dataHolder?: DataHolder): MaybePromise<Run> {
    for (;;) {
      const start = dataHolder ?? this.data.copyOfSent()
      const running = this.run(validate, start, this.forAjv(start.holder[start.key]))
      if (running instanceof Promise) {
        return running.then((run) =>
          this.settlePendingChecks(run) ? this.runUntilSettled(validate, dataHolder) : run
        )
      }
      if (!this.settlePendingChecks(running)) {
        return running
      }
    }
  }

  /** Lists all that is wrong with a shape which the fail-fast validator has refused. */
  protected listErrors(failFastRun: Run): MaybePromise {
    const { compiled, data, options } = this
    const failed = failFastRun.collected.checks.filter(hasFailed)
    this.remember(failed)
    let dataHolder: DataHolder | undefined
    // What a keyword of the app's has changed may not bear a second change, so then the all-errors
    // validator starts from what was sent.
    if (!compiled.modifies) {
      dataHolder = options.preserve ? data.copyOfCurrent() : data.current
    }
    const verdict =
      failFastRun.errors.length > 0
        ? failFastRun.errors.map(issueOf)
        : failed.map(({ issue }) => issue)
    return after(this.runUntilSettled(compiled.validateAllErrors(), dataHolder), (listed) =>
      this.concludeFrom(listed, verdict)
    )
  }

  /**
   * The fail-fast validator gives the verdict. The all-errors validator may find nothing, as it met
   * data that was already coerced, and then the verdict's own issues are reported.
   */
  protected concludeFrom(listed: Run, verdict: readonly Issue[]): void {
    const { errors, isTruncated } = listed
    this.conclude(
      errors.length > 0 ? errors.map(issueOf) : verdict,
      isTruncated && errors.length > this.limits.violations
    )
  }

  /** Starts waiting for the run's open pending checks, and says whether there are any. */
  protected waitFor(run: Run, isWanted?: (pendingCheck: PendingCheck) => boolean): boolean {
    const unanswered = run.collected.checks.every(isUnanswered)
      ? run.collected.checks
      : run.collected.checks.filter(isUnanswered)
    const open = isWanted === undefined ? unanswered : unanswered.filter(isWanted)
    if (run.collected.overflowed || this.handedOut.length + open.length > this.limits.lookups) {
      throw tooManyLookups(this.limits)
    }
    if (open.length === 0) {
      return false
    }
    const isFirstLookup = this.handedOut.length === 0
    this.wait(isFirstLookup ? open : [...this.comparedWith(open), ...open])
    this.handedOut = isFirstLookup ? open : [...this.handedOut, ...open]
    return true
  }

  protected remember(pendingChecks: readonly PendingCheck[]): void {
    for (const pendingCheck of pendingChecks) {
      this.answers ??= new Map()
      this.answers.set(pendingCheck.key, pendingCheck.issue ?? null)
    }
  }

  private wait(pendingChecks: readonly PendingCheck[]): void {
    for (const pendingCheck of pendingChecks) {
      pendingCheck.reopen()
    }
    this.pending = pendingChecks
    this.state = 'waiting'
  }

  /**
   * A duplicate, an overlap or a total is only seen beside the values that passed earlier, so those
   * go out again.
   */
  private comparedWith(open: readonly PendingCheck[]): PendingCheck[] {
    const queries = new Set(open.map(({ usage }) => usage.query))
    return this.handedOut.filter(
      ({ usage: { query }, issue }) =>
        issue === undefined && query?.traits.isCrossItem && queries.has(query)
    )
  }

  /**
   * Answers those of a run's pending checks that need no database. Says whether another run has to
   * take those answers in.
   */
  private settlePendingChecks(run: Run): boolean {
    preparePendingChecks(run, this.formOf(run))
    const settled = run.collected.checks.filter(
      (pendingCheck) => pendingCheck.answered && (this.replays || hasFailed(pendingCheck))
    )
    this.remember(settled)
    // Past the limit there may always be further pending checks, so one more run is only worth it
    // to list a first failure.
    return run.collected.overflowed
      ? run.errors.length === 0 && settled.some(hasFailed)
      : settled.length > 0
  }

  /** Fastify validates an absent part of a request as null. */
  private forAjv(data: unknown): unknown {
    return this.options.part === 'value' || this.options.prefix ? data : (data ?? null)
  }

  private step(work: () => MaybePromise): MaybePromise {
    try {
      const working = work()
      return working instanceof Promise
        ? working.catch((error: unknown) => this.refuseDepth(error))
        : undefined
    } catch (error) {
      return this.refuseDepth(error)
    }
  }

  /**
   * Keywords such as `uniqueItems`, and rules such as `distinctBy`, recurse into data of any depth,
   * whatever the schema's.
   */
  private refuseDepth(error: unknown): void {
    // On shallow data, a rule that runs out of stack has a fault of its own.
    const isRuleOnDeepData =
      error instanceof RuleFailedError &&
      isStackOverflow(error.cause) &&
      isDeeperThan(this.value, this.limits.depth)
    if (!(error instanceof TooDeep || isStackOverflow(error) || isRuleOnDeepData)) {
      throw error
    }
    this.conclude([{ rule: 'depth', pointer: '', params: { limit: this.limits.depth } }])
  }
}

export function isInvalid({ state }: Validation): boolean {
  return state === 'invalid'
}

export function isWaiting({ state }: Validation): boolean {
  return state === 'waiting'
}

export function tooManyLookups({ lookups }: Limits): TooManyLookupsError {
  return new TooManyLookupsError(`The request has more than ${lookups} values to look up`)
}
