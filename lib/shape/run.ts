// One run of an Ajv validator over the data, which is the first step of every validation. The code
// that Ajv generates calls this class for each rule, as `RunHooks` describes. A rule that needs the
// database passes for now, and is collected as a pending check.
import { ValidationError } from 'ajv'
import { TooManyLookupsError } from '../base/errors.js'
import type { MaybePromise } from '../base/maybe-promise.js'
import { isContainer, isRecord, MAX_POINTER_CHARACTERS } from '../base/pointer.js'
import { ajvContext } from '../compile/ajv/codegen.js'
import type { RunHooks } from '../compile/ajv/run-hooks.js'
import type { AjvValidator } from '../compile/compiled-schema.js'
import type { AjvError, Issue } from '../compile/issue.js'
import { lateRewritesOf } from '../compile/late-rewrites.js'
import type { RuleUsage } from '../compile/rule-usage.js'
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

/** The client chooses the keys, and each pending check below a key repeats it in its pointer. */
const MAX_POINTER_LENGTH = 4096

const NONE: readonly never[] = []

/** After `execute`, its results are `errors` and `collected`. */
export class Run implements RunHooks, CurrentRun {
  errors: readonly AjvError[] = NONE
  /** Whether there were more errors than these. */
  isTruncated = false
  branchDepth = 0
  readonly collected: CollectedChecks
  readonly coercion: CoercionGuard
  private readonly patch: Patch | undefined
  /** Only for a schema that may rewrite a value after its rule has seen it. */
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

  /** Whether some object of the data may be the update of a row. */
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

  /** Leaves a rule to be answered after the run. Gives its issue, if it is known to fail. */
  defer(target: RuleOnValue): Issue | undefined {
    const known = this.collected.add(target)
    return known !== undefined && isMiscoercion(known) ? this.coercion.keepIssue(known) : known
  }

  // What the generated code reads and calls.

  get pendingCount(): number {
    return this.collected.count
  }

  get isLiveValidation(): boolean {
    return this.context.isLive
  }

  get isPatch(): boolean {
    return this.patch !== undefined
  }

  get hasCoercibleValues(): boolean {
    return this.dataHolder.sentValues?.isEmpty === false
  }

  get visitsAbsentFields(): boolean {
    return (
      this.mayUpdateRow ||
      this.passedValues !== undefined ||
      this.context.validationContext.write !== undefined
    )
  }

  canSkipVisit(usage: RuleUsage, value: unknown, parent: unknown, key: string | number): boolean {
    if (value === null || value === undefined || this.coercion.mayBeCoerced(value, parent, key)) {
      return false
    }
    if (!('check' in usage.rule)) {
      return this.collected.countIfPastLimit()
    }
    const needsVisit =
      this.passedValues !== undefined ||
      usage.siblings !== undefined ||
      isContainer(value) ||
      !takesType(usage, value)
    return !needsVisit && callStaticRule(usage, value, this.context.validationContext) === true
  }

  visit(
    usage: RuleUsage,
    coerced: unknown,
    pointer: string,
    parent: unknown,
    errors?: readonly AjvError[] | null,
    schemaPath?: string
  ): Issue | undefined {
    if (pointer.length > MAX_POINTER_LENGTH) {
      throw new TooManyLookupsError(
        `The path of a value to check is longer than ${MAX_POINTER_LENGTH} characters`
      )
    }
    if (usage.rule === notNull) {
      return this.coercion.refuseNull({ usage, value: coerced, pointer, parent })
    }
    const value = this.coercion.mayBeCoerced(coerced, parent)
      ? this.coercion.asSent(coerced, pointer)
      : coerced
    if (value instanceof Miscoerced) {
      return this.coercion.keepIssue(value.issue)
    }

    const { checks } = this.collected
    const nextIndex = checks.length
    const issue = applyRule(this, { usage, value, pointer, parent }, errors, schemaPath)
    if (issue === undefined) {
      this.passedValues?.note({ usage, value, pointer, pendingCheck: checks[nextIndex] })
    }
    return issue
  }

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
    // A null may take a stored row out of a total.
    if (value === null) {
      return this.mayUpdateRow ? this.defer(target) : undefined
    }

    const { checks } = this.collected
    const nextIndex = checks.length
    const issue = runsOnAbsentField(this, target) ? this.defer(target) : undefined
    // A later schema may give the field a default.
    if (issue === undefined) {
      this.passedValues?.note({ usage, value, pointer, pendingCheck: checks[nextIndex] })
    }
    return issue
  }

  leaveFailedBranch(pendingCountAtStart: number): void {
    this.collected.discardCrossItemSince(pendingCountAtStart)
  }

  noteApplied(schema: Schema, pointer: string): void {
    this.coercion.noteApplied(schema, pointer)
  }

  noteNull(pointer: string): void {
    this.passedValues?.note({ value: null, pointer })
  }

  isGroupActive(group: string): boolean {
    return this.context.validationContext.groups.includes(group)
  }

  isRowSchema(schema: Schema): boolean {
    return this.patch!.rowSchemas.has(schema)
  }

  patchHas(field: string): boolean {
    return this.patch!.sent[field] !== undefined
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
    if (this.patch !== undefined && !this.collected.storedRowChecks?.has('')) {
      this.findRowByKey(this.patch)
    }
    if (this.coercion.hasKeptIssues) {
      this.addIssues(this.coercion.unreportedIssues(this.errors))
    }
    return this
  }

  /** An update needs its row, also where the schema has no `storedRow` that applies. */
  private findRowByKey({ byKey }: Patch): void {
    const missing = this.defer({ usage: byKey, value: this.root, pointer: '', parent: undefined })
    if (missing !== undefined) {
      this.errors = [asAjvError(missing), ...this.errors]
    }
  }

  /** It adds one past the limit, which is how the report learns that there were more. */
  private addIssues(issues: readonly Issue[]): void {
    const added = issues.slice(0, this.context.limits.violations + 1).map(asAjvError)
    this.errors = this.errors.length === 0 ? added : [...this.errors, ...added]
  }
}

/** It keeps one error past the limit, which is how the report learns that there were more. */
function withinCharacterLimit(errors: readonly AjvError[]): readonly AjvError[] {
  let characters = 0
  const last = errors.findIndex(
    ({ instancePath = '' }) => (characters += instancePath.length) > MAX_POINTER_CHARACTERS
  )
  return last === -1 ? errors : errors.slice(0, last + 2)
}

function asAjvError(issue: Issue): AjvError {
  return { keyword: issue.rule, instancePath: issue.pointer, schemaPath: '#', params: { issue } }
}
