import type { AjvError, Issue } from '../issue.js'
import type { RuleUsage } from '../rule-usage.js'
import type { FieldUsage } from '../stored-fields.js'
import type { Schema } from '../subschemas.js'

/**
 * All that the generated code uses of the run that it is part of. It is reached only through
 * `runField` and `callRun`.
 */
export interface RunHooks {
  /** Set by the generated code when it stops collecting errors. */
  isTruncated: boolean
  /** Counted by the generated code: how many branches it is in. */
  branchDepth: number
  /** How many pending checks with no answer the run has met. */
  readonly pendingCount: number
  /** Whether this is live validation, of a form that is still being filled in. */
  readonly isLiveValidation: boolean
  /** Whether the data is the patch of a `table.update`. */
  readonly isPatch: boolean
  /** Whether the data has a null or a boolean that Ajv may coerce. */
  readonly hasCoercibleValues: boolean
  /** Whether `visitAbsent` may have something to do. */
  readonly visitsAbsentFields: boolean

  /**
   * A quick test for a value that can be let through, which spares the generated code from building
   * a pointer for `visit`.
   */
  canSkipVisit(usage: RuleUsage, value: unknown, parent: unknown, key: string | number): boolean
  /**
   * Applies a rule to a value. `errors` and `schemaPath` come only from the all-errors validator,
   * which also reaches values that have failed.
   */
  visit(
    usage: RuleUsage,
    value: unknown,
    pointer: string,
    parent: unknown,
    errors?: readonly AjvError[] | null,
    schemaPath?: string
  ): Issue | undefined
  /**
   * Applies a rule to a field that was not sent. A rule that adds up rows is also told of a null.
   */
  visitAbsent(
    fieldUsage: FieldUsage,
    value: null | undefined,
    pointer: string,
    parent: unknown
  ): Issue | undefined
  /** Says that a branch has failed whatever the answers. */
  leaveFailedBranch(pendingCountAtStart: number): void
  /** Says that a `then`, an `else` or an entry of `dependencies` is being applied to a value. */
  noteApplied(schema: Schema, pointer: string): void
  /** Says that a union with a rule has passed a null. */
  noteNull(pointer: string): void
  isGroupActive(group: string): boolean
  /** For a patch: whether the stored row meets this schema's `required`. */
  isRowSchema(schema: Schema): boolean
  /** For a patch: whether it has this field. */
  patchHas(field: string): boolean
}
