import { ValidationError } from 'ajv'
import { TooManyLookupsError } from '../base/errors.js'
import type { MaybePromise } from '../base/maybe-promise.js'
import type { Limits } from '../base/limits.js'
import {
  ancestorPointer,
  isContainer,
  isRecord,
  MAX_POINTER_CHARACTERS,
  splitPointer,
  valueAt
} from '../base/pointer.js'
import { ajvContext } from '../compile/ajv/codegen.js'
import type { RunHooks } from '../compile/ajv/run-hooks.js'
import type { AjvError, Issue } from '../compile/issue.js'
import { lateRewritesOf } from '../compile/late-rewrites.js'
import type { AjvValidator, CompiledSchema } from '../compile/compiled-schema.js'
import { findsStoredRow, type RuleUsage } from '../compile/rule-usage.js'
import { readsOtherFields, type FieldUsage } from '../compile/stored-fields.js'
import { declaredTypes, hasType, type Schema } from '../compile/subschemas.js'
import { notNull } from '../rules/not-null/rule.js'
import type { ValidationContext, Patch } from './validation-context.js'
import { runCheck } from './check.js'
import { CoercionCheck, Miscoerced, type DataHolder } from './coercion.js'
import { hasColumnDefault } from './column-defaults.js'
import { errorsAt, validFields, invalidates } from './earlier-errors.js'
import { sendsFilterField } from './filter-fields.js'
import { validItems } from './item-fields.js'
import { PassedValues, type Rewritten } from './passed-values.js'
import { issueOfRefusal, PendingCheck, type Origin, type RuleOnValue } from './pending-check.js'

/** Keys are the client's, and each pending check below one repeats it. */
const MAX_POINTER_LENGTH = 4096

const NONE: readonly never[] = []

/** What all runs over one value share. */
export interface RunContext extends Origin {
  readonly compiled: CompiledSchema
  readonly validationContext: ValidationContext
  readonly limits: Limits
  readonly isLive: boolean
  /** What earlier runs and look-ups have found, by `Question.key`. Null stands for a pass. */
  readonly answers: ReadonlyMap<string, Issue | null> | undefined
}

/**
 * One run of Ajv over the data. The generated code calls `visit` for each rule. A pending check
 * with no answer yet passes.
 */
export class Run implements RunHooks {
  errors: readonly AjvError[] = NONE
  /**
   * The pending checks with no answer. Of those that need a look-up, it keeps one more than the
   * limit.
   */
  readonly pendingChecks: PendingCheck[] = []
  /**
   * Those that stood in a branch which fails anyway, and that must not count against the values of
   * other items.
   */
  readonly discarded: PendingCheck[] = []
  pendingCount = 0
  cut = false
  branches = 0
  /** The `storedRow` pending checks by pointer, answered or not. */
  rows: Map<string, PendingCheck> | undefined
  readonly coercion: CoercionCheck
  /** How many of `pendingCount` are for a check of siblings, which counts against no limit. */
  private checkCount = 0
  private readonly patch: Patch | undefined
  /** The fields that a rule found coerced from null or a boolean, by pointer. */
  private miscoerced: Map<string, Issue> | undefined
  /** Only for a compiled schema that may rewrite a value after its rule. */
  private readonly passed: PassedValues | undefined

  constructor(
    readonly context: RunContext,
    private readonly dataHolder: DataHolder
  ) {
    const rewrites = lateRewritesOf(context.compiled)
    this.passed = rewrites && new PassedValues(rewrites, context.compiled.branchingUsages)
    this.coercion = new CoercionCheck(
      context.compiled.root,
      dataHolder,
      context.validationContext.groups
    )
    this.patch = context.validationContext.write?.patch
  }

  get root(): unknown {
    return this.dataHolder.holder[this.dataHolder.key]
  }

  get isLive(): boolean {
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
      this.mayHaveRow ||
      this.passed !== undefined ||
      this.context.validationContext.write !== undefined
    )
  }

  /** Whether it met more pending checks than it kept. */
  get overflowed(): boolean {
    return this.pendingCount > this.pendingChecks.length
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

  leaveFailedBranch(since: number): void {
    if (this.pendingCount === since || this.overflowed) {
      return
    }
    for (const pendingCheck of this.pendingChecks.splice(since)) {
      ;(pendingCheck.usage.query?.traits.isCrossItem ? this.discarded : this.pendingChecks).push(
        pendingCheck
      )
    }
    this.pendingCount = this.pendingChecks.length
  }

  noteApplied(schema: Schema, pointer: string): void {
    this.coercion.noteApplied(schema, pointer)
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

  clears(usage: RuleUsage, value: unknown, parent: unknown, key: string | number): boolean {
    if (value === null || value === undefined || this.coercion.mayBeCoerced(value, parent, key)) {
      return false
    }
    if ('check' in usage.rule && this.passed !== undefined) {
      return false
    }
    if ('check' in usage.rule) {
      return (
        usage.siblings === undefined &&
        !isContainer(value) &&
        takesType(usage, value) &&
        runCheck(usage, value, this.context.validationContext) === true
      )
    }
    // Past the limit a pending check is only counted: the request is refused either way.
    const isPastLimit =
      this.pendingCount - this.checkCount > this.context.limits.lookups &&
      this.context.answers === undefined
    if (isPastLimit) {
      this.pendingCount++
    }
    return isPastLimit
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
      return this.noteMiscoerced(value.issue)
    }

    const asked = this.pendingChecks.length
    const issue = this.applyRule({ usage, value, pointer, parent }, errors, schemaPath)
    if (issue === undefined) {
      this.passed?.note({ usage, value, pointer, pendingCheck: this.pendingChecks[asked] })
    }
    return issue
  }

  noteNull(pointer: string): void {
    this.passed?.note({ value: null, pointer })
  }

  private applyRule(
    target: RuleOnValue,
    errors?: readonly AjvError[] | null,
    schemaPath?: string
  ): Issue | undefined {
    const { usage, value, pointer } = target
    if (value === undefined || (value === null && !usage.query?.description.compareNulls)) {
      return undefined
    }

    const earlier = errors ? errorsAt(errors, pointer, schemaPath!) : NONE
    const isInvalid = earlier.length > 0 && earlier.some((error) => invalidates(error, target))
    return isInvalid ? this.visitInvalid(target, earlier) : this.visitValid(target, earlier)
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
    if (value === null) {
      return this.mayHaveRow ? this.notePendingCheck(target) : undefined
    }

    const asked = this.pendingChecks.length
    const issue = this.runsWithoutValue(target) ? this.notePendingCheck(target) : undefined
    // A later schema may give the field a default.
    if (issue === undefined) {
      this.passed?.note({ usage, value, pointer, pendingCheck: this.pendingChecks[asked] })
    }
    return issue
  }

  /**
   * Whether the rule may have to check the value that a column's default or a stored row has for an
   * absent field.
   */
  private runsWithoutValue({ usage, pointer, parent }: RuleOnValue): boolean {
    if (
      usage.query !== undefined &&
      hasColumnDefault(pointer, this.context.validationContext.write)
    ) {
      return true
    }
    if (!this.mayHaveRow) {
      return false
    }
    if (readsOtherFields(usage)) {
      return true
    }
    const { query } = usage
    if (query?.rowFilter === undefined) {
      return false
    }
    return [...this.context.compiled.storedFields.keys()].some((storedRow) =>
      sendsFilterField(query, parent, storedRow.query!)
    )
  }

  private visitValid(target: RuleOnValue, earlier: readonly AjvError[]): Issue | undefined {
    const { usage, value } = target
    // A type that the rule does not take passes only if the schema says that it may come.
    if (!takesType(usage, value)) {
      return hasType(value, declaredTypes(usage.schema)) ? undefined : issueOfRefusal(false, target)
    }
    if (usage.itemFields !== undefined && Array.isArray(value)) {
      return this.checkItems(target, earlier)
    }
    const miscoerced = this.miscoercedMember(target)
    if (miscoerced !== undefined) {
      return miscoerced
    }

    if ('check' in usage.rule && !this.waitsForFields(target)) {
      return this.checkNow(target, earlier)
    }

    const byKey =
      target.pointer === '' ? this.context.validationContext.write?.ownRows.get(usage) : undefined
    if (byKey === undefined) {
      return this.notePendingCheck(target)
    }
    // This is the schema's own `storedRow` in a table write. An update finds the row by its key,
    // and an insert has none.
    return this.isPatch ? this.notePendingCheck({ ...target, usage: byKey }) : undefined
  }

  private waitsForFields({ usage, value }: RuleOnValue): boolean {
    return usage.siblings !== undefined || (usage.readsObject && isRecord(value) && this.mayHaveRow)
  }

  /**
   * A rule is not run on such a value. But in live validation, an app's rule on an object gets the
   * fields that are valid so far.
   */
  private visitInvalid(target: RuleOnValue, earlier: readonly AjvError[]): Issue | undefined {
    const { usage, value, pointer } = target
    if (!this.isLive || !usage.readsObject || !isRecord(value)) {
      return undefined
    }
    const partial = { ...target, value: validFields(value, pointer, earlier), isPartial: true }
    return this.miscoercedMember(target) ?? this.notePendingCheck(partial)
  }

  private checkItems(target: RuleOnValue, earlier: readonly AjvError[]): Issue | undefined {
    const items = validItems(target, earlier, this.coercion)
    return items instanceof Miscoerced
      ? this.noteMiscoerced(items.issue)
      : this.checkNow({ ...target, value: items }, earlier)
  }

  private checkNow(target: RuleOnValue, earlier: readonly AjvError[]): Issue | undefined {
    try {
      const answer = runCheck(target.usage, target.value, this.context.validationContext)
      if (answer === true) {
        return undefined
      }
      // One past the limit is how the report learns that there were more.
      return issueOfRefusal(
        Array.isArray(answer) ? answer.slice(0, this.context.limits.violations + 1) : answer,
        target
      )
    } catch (error) {
      // The rule may count on what its schema has just refused, such as a pattern.
      if (earlier.length > 0) {
        return undefined
      }
      throw error
    }
  }

  /** Gives the issue, if the answer is already known. */
  private notePendingCheck(target: RuleOnValue): Issue | undefined {
    const { answers, limits } = this.context
    const pendingCheck = new PendingCheck(target, this.context)
    if (findsStoredRow(target.usage)) {
      ;(this.rows ??= new Map()).set(target.pointer, pendingCheck)
    }

    const known = answers?.get(pendingCheck.key)
    if (known === undefined) {
      const isCheck = target.usage.siblings !== undefined
      if (isCheck || this.pendingCount - this.checkCount <= limits.lookups) {
        this.pendingChecks.push(pendingCheck)
      }
      if (isCheck) {
        this.checkCount++
      }
      this.pendingCount++
      return undefined
    }
    if (known === null) {
      return undefined
    }
    return known.rule === 'type' && known.usage === undefined ? this.noteMiscoerced(known) : known
  }

  private get mayHaveRow(): boolean {
    return this.context.compiled.hasStoredRow || this.isPatch
  }

  /**
   * For a rule that is handed a whole object or array. A database rule's fields are read one by
   * one, later.
   */
  private miscoercedMember({ usage, value, pointer }: RuleOnValue): Issue | undefined {
    const issue =
      usage.query === undefined && isContainer(value)
        ? this.coercion.firstIn(value, pointer)
        : undefined
    return issue && this.noteMiscoerced(issue)
  }

  private noteMiscoerced(issue: Issue): Issue {
    ;(this.miscoerced ??= new Map()).set(issue.pointer, issue)
    return issue
  }

  private finish(errors: readonly AjvError[]): Run {
    if (errors.length > 0) {
      this.keepErrors(errors)
    } else if (this.passed !== undefined && !this.overflowed) {
      this.checkRewritten(this.passed.takeRewritten(this.root))
    }
    if (this.patch !== undefined && !this.rows?.has('')) {
      this.findRowByKey(this.patch)
    }
    if (this.miscoerced !== undefined) {
      this.addLastingMiscoercions(this.miscoerced)
    }
    return this
  }

  /** Has the rules check what later schemas have made of the values that they let through. */
  private checkRewritten(rewritten: readonly Rewritten[]): void {
    if (rewritten.length === 0) {
      return
    }
    // Only pending checks about single values are outdated. One about an object has that very
    // object, and a list that has been unwrapped since was still no single value when its rule met
    // it.
    const outdated = new Set(
      rewritten
        .filter(({ value, final }) => value !== final && !isContainer(value))
        .map(({ pendingCheck }) => pendingCheck)
    )
    for (const pendingCheck of this.pendingChecks.splice(0)) {
      if (!outdated.has(pendingCheck)) {
        this.pendingChecks.push(pendingCheck)
      } else if (pendingCheck.usage.siblings !== undefined) {
        this.checkCount--
      }
    }
    this.pendingCount = this.pendingChecks.length
    const issues = rewritten.flatMap((pass) => this.checkAgain(pass) ?? [])
    this.errors = issues.slice(0, this.context.limits.violations + 1).map(asAjvError)
  }

  private checkAgain({ usage, value, final, pointer }: Rewritten): Issue | undefined {
    const parent =
      pointer === '' ? undefined : valueAt(this.root, splitPointer(ancestorPointer(pointer)))
    if (usage === undefined || value === null) {
      return this.coercion.restoreNull(final, pointer)
    }
    const target = { usage, value: final, pointer, parent }
    const isAnsweredLater = !('check' in usage.rule) || this.waitsForFields(target)
    return value === final && isAnsweredLater
      ? this.miscoercedMember(target)
      : this.visit(usage, final, pointer, parent)
  }

  /**
   * It keeps one error past the limit on characters, which is how the report learns that there were
   * more.
   */
  private keepErrors(errors: readonly AjvError[]): void {
    let characters = 0
    const last = errors.findIndex(
      ({ instancePath = '' }) => (characters += instancePath.length) > MAX_POINTER_CHARACTERS
    )
    this.errors = last === -1 ? errors : errors.slice(0, last + 2)
    this.cut ||= this.errors.length < errors.length
  }

  /** An update needs its row, also where the schema has no `storedRow` that applies. */
  private findRowByKey({ byKey }: Patch): void {
    const missing = this.notePendingCheck({
      usage: byKey,
      value: this.root,
      pointer: '',
      parent: undefined
    })
    if (missing !== undefined) {
      this.errors = [asAjvError(missing), ...this.errors]
    }
  }

  /**
   * Under `not` or `if`, a rule's failure can be a pass. Unless a later branch has undone the
   * coercion, it fails all the same.
   */
  private addLastingMiscoercions(miscoerced: ReadonlyMap<string, Issue>): void {
    const listed = new Set(this.errors.map(({ params }) => params?.issue))
    const lasting = [...miscoerced.values()].filter(
      (issue) => !listed.has(issue) && this.coercion.stillHolds(issue)
    )
    this.errors = [
      ...this.errors,
      ...lasting.slice(0, this.context.limits.violations + 1).map(asAjvError)
    ]
  }
}

function asAjvError(issue: Issue): AjvError {
  return {
    keyword: issue.rule,
    instancePath: issue.pointer,
    schemaPath: '#',
    params: { issue }
  }
}

function takesType({ types }: RuleUsage, value: unknown): boolean {
  return types === undefined || hasType(value, types)
}
