import type { RunHooks } from '../compile/ajv/run-hooks.js'
import type { Issue } from '../compile/issue.js'
import type { CoercionGuard } from './coercion.js'
import type { CollectedChecks } from './collected-checks.js'
import type { RuleOnValue } from './rule-on-value.js'
import type { RunContext } from './run-context.js'

/** What the functions that a `Run` calls may use of it. Its members are explained in run.ts. */
export interface CurrentRun extends Pick<RunHooks, 'isLiveValidation' | 'isPatch' | 'visit'> {
  readonly context: RunContext
  readonly collected: CollectedChecks
  readonly coercion: CoercionGuard
  readonly root: unknown
  readonly mayUpdateRow: boolean
  defer(target: RuleOnValue): Issue | undefined
}
