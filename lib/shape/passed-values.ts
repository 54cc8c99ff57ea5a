// The handler must get the very values that the rules have checked. See compile/late-rewrites.ts.
import { isContainer, splitPointer, valueAt } from '../base/pointer.js'
import type { LateRewrites } from '../compile/late-rewrites.js'
import type { RuleUsage } from '../compile/rule-usage.js'
import { unwrap } from '../compile/subschemas.js'
import type { PendingCheck } from './pending-check.js'

/** A value that a rule has let through. It is undefined for a field that was absent. */
export interface Pass {
  /** Undefined for a null that a union's other branch has taken, so that no rule was run. */
  readonly usage?: RuleUsage
  readonly pointer: string
  readonly value: unknown
  /** Set if the rule has yet to answer. */
  readonly pendingCheck?: PendingCheck
}

/** A value that was let through, with what it has become since. */
export interface Rewritten extends Pass {
  readonly final: unknown
}

/**
 * The values that the rules have let through in one run, to be compared with those that the run
 * ends with.
 */
export class PassedValues {
  private passes: Pass[] = []

  constructor(
    private readonly rewrites: LateRewrites,
    private readonly branchingUsages: ReadonlySet<RuleUsage>
  ) {}

  note(pass: Pass): void {
    const { usage, value, pendingCheck } = pass
    if (usage !== undefined && this.rewrites.askingUsages.has(usage)) {
      return
    }
    // The answer may yet send the value down another branch. And a branch that has failed may have
    // had the object in another form.
    const isInDoubtfulBranch =
      usage !== undefined &&
      this.branchingUsages.has(usage) &&
      (pendingCheck !== undefined || isContainer(value))
    if (!isInDoubtfulBranch) {
      this.passes.push(pass)
    }
  }

  /**
   * Those that have to be checked again. An object or a list is among them, as its members may have
   * changed.
   */
  takeRewritten(data: unknown): Rewritten[] {
    const { passes } = this
    this.passes = []
    return passes.flatMap((pass) => {
      const final = valueAt(data, splitPointer(pass.pointer))
      // A list of one hands over just the value that was checked.
      const isUnchanged = !isContainer(pass.value) && Object.is(pass.value, unwrap(final))
      return final === undefined || isUnchanged ? [] : [{ ...pass, final }]
    })
  }
}
