import type { Limits } from '../base/limits.js'
import type { CompiledSchema } from '../compile/compiled-schema.js'
import type { Issue } from '../compile/issue.js'
import type { Origin } from './pending-check.js'
import type { ValidationContext } from './validation-context.js'

/** What all runs of Ajv over one payload share. */
export interface RunContext extends Origin {
  readonly compiled: CompiledSchema
  readonly validationContext: ValidationContext
  readonly limits: Limits
  /** Whether this is live validation, of a form that is still being filled in. */
  readonly isLive: boolean
  /** What earlier runs and look-ups have found, by `PendingCheck.key`. Null stands for a pass. */
  readonly answers: ReadonlyMap<string, Issue | null> | undefined
}
