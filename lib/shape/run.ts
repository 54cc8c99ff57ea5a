// One run of an Ajv validator over a payload, which is the first step of every validation. The code
// that Ajv generates calls this class whenever it reaches a rule's keyword:
//
//   properties: {
//     name: { type: 'string', notBlank: true },
//     vendorId: { type: 'integer', exists: { table: 'vendors', column: 'id' } }
//   }
//
//   Sent               What happens
//   name: 'Ann'        `notBlank` is a static rule, which needs no database. It passes at once.
//   name: ' '          It fails at once. `visit` gives its issue, which ends up in `errors`.
//   vendorId: '99'     Ajv coerces it to 99. `exists` needs the database, so it passes for now and
//                      is put in `collected` as a pending check, to be looked up after the run.
//   vendorId: true     Ajv coerces it to 1, which is not an id that the client sent. `visit` calls
//                      such a value miscoerced, and gives a type error in place of a look-up.
//
// Most payloads take one run. There are two reasons for another, each with a new `Run`:
//
// - The first run stops at the first error, as Fastify's does. If it fails, a second validator runs
//   to list all errors for the reply.
// - Under `anyOf` or `if`, the database's answer may choose another branch. So Ajv runs again after
//   the look-up, and this time the rule gives its real answer.
//
// A "usage" is one rule's keyword at one place in the schema, with its options. An "issue" is one
// thing that is wrong, so a method that gives `Issue | undefined` gives undefined for a pass.
import { ValidationError } from 'ajv'
import { TooManyLookupsError } from '../base/errors.js'
import type { MaybePromise } from '../base/maybe-promise.js'
import { isContainer, isRecord, MAX_TOTAL_POINTER_LENGTH } from '../base/pointer.js'
import { ajvContext } from '../compile/ajv/codegen.js'
import type { RunHooks } from '../compile/ajv/run-hooks.js'
import type { AjvValidator } from '../compile/compiled-schema.js'
import type { AjvError, Issue } from '../compile/issue.js'
import { lateRewritesOf } from '../compile/late-rewrites.js'
import { isStaticRule, type RuleUsage } from '../compile/rule-usage.js'
import type { FieldUsage } from '../compile/stored-fields.js'
import type { Schema } from '../compile/subschemas.js'
import { notNull } from '../rules/not-null/rule.js'
import { runsOnAbsentField } from './absent-fields.js'
import { applyRule, takesType } from './apply-rule.js'
import { checkRewritten } from './check-rewritten.js'
import { callStaticRule } from './static-rule.js'
import { CoercionGuard, isMiscoercion, Miscoerced, type DataHolder } from './coercion.js'
import { CollectedChecks } from './collected-checks.js'
import type { CurrentRun } from './current-run.js'
import { PassedValues } from './passed-values.js'
import type { RuleOnValue } from './rule-on-value.js'
import type { RunContext } from './run-context.js'
import type { Patch } from './validation-context.js'

/**
 * For a single pointer, such as `/lines/0/sku`. The client chooses the property names, and each
 * pending check below a long name would repeat it.
 */
const MAX_POINTER_LENGTH = 4096

/** The pointer of the whole payload. */
const ROOT = ''

const NONE: readonly never[] = []

/** After `execute`, its results are `errors` and `collected`. */
export class Run implements RunHooks, CurrentRun {
  errors: readonly AjvError[] = NONE
  /** Whether there were more errors than these. */
  isTruncated = false
  /** Kept by the generated code: how deep it is in branches, such as those of `anyOf`. */
  branchDepth = 0
  readonly collected: CollectedChecks
  /** Knows what the client sent where Ajv has coerced a null or a boolean. */
  readonly coercion: CoercionGuard
  /** Only in a `table.update`, whose payload has just the fields that change. */
  private readonly patch: Patch | undefined
  /**
   * The values that rules have let through, kept only if the schema may rewrite them afterwards.
   * Under `allOf: [{ exists: … }, { type: 'integer' }]`, the rule sees '007' and the second branch
   * then makes it 7. So `finish` applies the rule again, to 7.
   */
  private readonly passedValues: PassedValues | undefined

  constructor(
    readonly context: RunContext,
    private readonly dataHolder: DataHolder
  ) {
    const { compiled, validationContext } = context
    const rewrites = lateRewritesOf(compiled)
    this.passedValues = rewrites && new PassedValues(rewrites, compiled.branchingUsages)
    this.collected = new CollectedChecks(context)
    this.coercion = new CoercionGuard(compiled.root, dataHolder, validationContext.groups)
    this.patch = validationContext.write?.patch
  }

  /** The data, as Ajv has changed it so far. */
  get root(): unknown {
    return this.dataHolder.holder[this.dataHolder.key]
  }

  /**
   * Whether an object in the data may update an existing row, its "stored row". That is so in a
   * `table.update`, and where the schema names the row with the keyword `storedRow`.
   */
  get mayUpdateRow(): boolean {
    return this.context.compiled.hasStoredRow || this.isPatch
  }

  /** Gives a promise only for a schema with the app's own asynchronous keywords. */
  execute(validate: AjvValidator, data: unknown): MaybePromise<Run> {
    const outcome = validate(data, ajvContext(this, this.dataHolder.holder, this.dataHolder.key))
    if (typeof outcome === 'boolean') {
      return this.finish(outcome ? NONE : validate.errors!)
    }
    return outcome.then(
      () => this.finish(NONE),
      (error: unknown) => {
        if (error instanceof ValidationError || (isRecord(error) && error.ajv === true)) {
          return this.finish(error.errors as AjvError[])
        }
        throw error
      }
    )
  }

  /**
   * Collects a rule as a pending check, which passes for now. In a run after the look-up its answer
   * may be known, and if that is a failure, this gives the issue.
   */
  defer(target: RuleOnValue): Issue | undefined {
    const known = this.collected.add(target)
    // A miscoerced value is an error even under `not` or `if`, so it is kept for `finish`.
    return known !== undefined && isMiscoercion(known) ? this.coercion.keepIssue(known) : known
  }

  // What the generated code reads and calls.

  get pendingCount(): number {
    return this.collected.count
  }

  /** Whether the payload is a form that is still being filled in. */
  get isLiveValidation(): boolean {
    return this.context.isLive
  }

  get isPatch(): boolean {
    return this.patch !== undefined
  }

  get hasCoercibleValues(): boolean {
    return this.dataHolder.sentValues?.isEmpty === false
  }

  /** Whether an absent field may yet get a value, from a stored row or from a default. */
  get visitsAbsentFields(): boolean {
    return (
      this.mayUpdateRow ||
      this.passedValues !== undefined ||
      this.context.validationContext.write !== undefined
    )
  }

  /**
   * The fast path, tried before `visit`, which needs a pointer to be built. True lets the value
   * through, and false leaves the decision to `visit`. A static rule that fails here is called
   * again there.
   */
  canSkipVisit(usage: RuleUsage, value: unknown, parent: unknown, key: string | number): boolean {
    if (value === null || value === undefined || this.coercion.mayBeCoerced(value, parent, key)) {
      return false
    }
    if (!isStaticRule(usage.rule)) {
      // With more look-ups than `limits.lookups`, the request is refused after the run. So those
      // past the limit need only be counted.
      return this.collected.countIfPastLimit()
    }
    const readsOtherFields = usage.siblings !== undefined
    const needsVisit =
      this.passedValues !== undefined ||
      readsOtherFields ||
      isContainer(value) ||
      !takesType(usage, value)
    return !needsVisit && callStaticRule(usage, value, this.context.validationContext) === true
  }

  /**
   * Applies a rule to a value. `errors` and `schemaPath` come only in a run that lists all errors.
   * With them, a value that has just failed its `minLength` is not handed to the rule as well.
   */
  visit(
    usage: RuleUsage,
    coerced: unknown,
    pointer: string,
    parent: unknown,
    errors?: readonly AjvError[] | null,
    schemaPath?: string
  ): Issue | undefined {
    if (pointer.length > MAX_POINTER_LENGTH) {
      // This is the error for every payload that is too large to check: a 413.
      throw new TooManyLookupsError(
        `The path of a value to check is longer than ${MAX_POINTER_LENGTH} characters`
      )
    }
    // Under `type: 'integer'` a null is 0 by now, and only `coercion` can tell that it was sent.
    if (usage.rule === notNull) {
      return this.coercion.refuseNull({ usage, value: coerced, pointer, parent })
    }
    const value = this.coercion.mayBeCoerced(coerced, parent)
      ? this.coercion.asSent(coerced, pointer)
      : coerced
    if (value instanceof Miscoerced) {
      // It is kept for `finish`, since under `not` or `if` Ajv would drop it.
      return this.coercion.keepIssue(value.issue)
    }

    const target = { usage, value, pointer, parent }
    const checksBefore = this.collected.checks.length
    const issue = applyRule(this, target, errors, schemaPath)
    if (issue === undefined) {
      this.notePassed(target, checksBefore)
    }
    return issue
  }

  /**
   * For a rule on a field with no value, which `visit` does not handle. There are two cases:
   *
   * - undefined: the field was not sent. The rule may still have to check its stored value or its
   *   column's default.
   * - null, for `withinLimit` only: an update that clears the field can take its row out of a sum.
   */
  visitAbsent(
    { usage, groups }: FieldUsage,
    value: null | undefined,
    pointer: string,
    parent: unknown
  ): Issue | undefined {
    if (!groups.every((group) => this.isGroupActive(group))) {
      return undefined
    }
    const target = { usage, value, pointer, parent }
    if (value === null) {
      return this.mayUpdateRow ? this.defer(target) : undefined
    }

    const checksBefore = this.collected.checks.length
    const issue = runsOnAbsentField(this, target) ? this.defer(target) : undefined
    // A later branch of `allOf` may give the field a default, which the rule then has to see.
    if (issue === undefined) {
      this.notePassed(target, checksBefore)
    }
    return issue
  }

  /**
   * A branch, as of `anyOf`, has failed. Its checks that compare the items of a list with each
   * other are dropped, or a value in it could make another item a duplicate. Its other checks can
   * affect no other value, and stay.
   */
  leaveFailedBranch(pendingCountAtStart: number): void {
    this.collected.discardCrossItemSince(pendingCountAtStart)
  }

  /** A conditional schema, such as a `then`, applies here. It may forbid a null that was sent. */
  noteApplied(schema: Schema, pointer: string): void {
    this.coercion.noteApplied(schema, pointer)
  }

  /** A union has let a null through without running its rule. Another schema may yet coerce it. */
  noteNull(pointer: string): void {
    this.passedValues?.note({ value: null, pointer })
  }

  /** Whether this validation applies the schema under `groups: { [group]: … }`. */
  isGroupActive(group: string): boolean {
    return this.context.validationContext.groups.includes(group)
  }

  /** Only for a patch: whether to waive this schema's `required`, which the stored row meets. */
  isRowSchema(schema: Schema): boolean {
    return this.patch!.rowSchemas.has(schema)
  }

  /** Only for a patch. A field that it leaves out must not get the schema's default. */
  patchHas(field: string): boolean {
    return this.patch!.sent[field] !== undefined
  }

  /** If the rule was deferred, its pending check is the one after the first `checksBefore`. */
  private notePassed({ usage, value, pointer }: RuleOnValue, checksBefore: number): void {
    this.passedValues?.note({
      usage,
      value,
      pointer,
      pendingCheck: this.collected.checks[checksBefore]
    })
  }

  // What is left to do once Ajv has returned.

  private finish(errors: readonly AjvError[]): Run {
    if (errors.length > 0) {
      this.errors = withinCharacterLimit(errors)
      this.isTruncated ||= this.errors.length < errors.length
    } else if (this.passedValues !== undefined && !this.collected.overflowed) {
      const rewritten = this.passedValues.takeRewritten(this.root)
      if (rewritten.length > 0) {
        this.addIssues(checkRewritten(this, rewritten))
      }
    }
    if (this.patch !== undefined && !this.collected.storedRowChecks?.has(ROOT)) {
      this.deferRowSearch(this.patch)
    }
    // A miscoerced value fails even where Ajv has dropped its error.
    if (this.coercion.hasKeptIssues) {
      this.addIssues(this.coercion.unreportedIssues(this.errors))
    }
    return this
  }

  /**
   * A `table.update` must find its row, also where the schema has no `storedRow` for it. This adds
   * the pending check for that. In a run after the look-up, it may be known to have failed.
   */
  private deferRowSearch({ byKey }: Patch): void {
    const notFound = this.defer({
      usage: byKey,
      value: this.root,
      pointer: ROOT,
      parent: undefined
    })
    if (notFound !== undefined) {
      this.errors = [asAjvError(notFound), ...this.errors]
    }
  }

  /** Adds up to one more than a reply may list, which tells the report that the list is cut. */
  private addIssues(issues: readonly Issue[]): void {
    const added = issues.slice(0, this.context.limits.violations + 1).map(asAjvError)
    this.errors = this.errors.length === 0 ? added : [...this.errors, ...added]
  }
}

/**
 * A reply lists errors until their pointers together pass a limit. This keeps those, and one more,
 * which tells the report that the list is cut.
 */
function withinCharacterLimit(errors: readonly AjvError[]): readonly AjvError[] {
  let characters = 0
  const lastListed = errors.findIndex(
    ({ instancePath = '' }) => (characters += instancePath.length) > MAX_TOTAL_POINTER_LENGTH
  )
  if (lastListed === -1) {
    return errors
  }
  const firstUnlisted = lastListed + 1
  return errors.slice(0, firstUnlisted + 1)
}

function asAjvError(issue: Issue): AjvError {
  return { keyword: issue.rule, instancePath: issue.pointer, schemaPath: '#', params: { issue } }
}
