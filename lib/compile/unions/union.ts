import { isDeepStrictEqual } from 'node:util'
import { isRecord } from '../../base/pointer.js'
import { contradictsTag, describeBranch, takesAsItIs, type Branch } from './branch.js'
import type { SchemaNode } from '../schema-graph.js'
import type { RuleSet } from '../rule-set.js'
import { unwrap } from '../subschemas.js'

/** The branches of an `anyOf` or a `oneOf`, or an `if` with its `else`. */
export class Union {
  readonly branches: readonly Branch[]
  /** The branches in which a rule meets the value. */
  readonly #ruled: readonly Branch[]

  /**
   * `owner` is the schema that has the keyword. A rule of its own meets the value after any branch.
   */
  constructor(owner: SchemaNode, nodes: readonly (SchemaNode | undefined)[], ruleSet: RuleSet) {
    this.branches = nodes.map((node) => describeBranch(node, ruleSet))
    this.#ruled =
      ruleSet.usagesOf(owner).length > 0
        ? this.branches
        : this.branches.filter(({ hasRule }) => hasRule)
  }

  get hasRule(): boolean {
    return this.#ruled.length > 0
  }

  get hasNullBranch(): boolean {
    return this.branches.some(({ types }) => types?.includes('null'))
  }

  /**
   * Whether this branch could only pass by coercing a number or boolean away from a rule, as
   * `type: 'null'` does with a 0. `entered` is the value as the union met it, and `current` what
   * the branches before this one have made of it.
   */
  evadesRule(position: number, entered: unknown, current: unknown): boolean {
    const branch = this.branches[position]!
    const sent = unwrap(entered)
    if (takesAsItIs(branch, entered) || takesAsItIs(branch, sent) || takesAsItIs(branch, current)) {
      return false
    }
    // Nor does a rule's branch get to make a 0 of a null that another branch is there for.
    if (sent === null) {
      return branch.hasRule && this.hasNullBranch
    }
    if (current === null && branch.hasRule && this.hasNullBranch) {
      return true
    }
    return [sent, current].some(
      (value) =>
        (typeof value === 'number' || typeof value === 'boolean') &&
        this.#ruled.some((ruled) => claims(ruled, value, branch))
    )
  }

  /** The position of the only branch that fits the value's type and tags, or -1. */
  soleFit(value: unknown): number {
    const fitting = this.withFittingTags(
      this.branches.filter((branch) => takesAsItIs(branch, value)),
      value
    )
    return fitting.length === 1 ? this.branches.indexOf(fitting[0]!) : -1
  }

  withFittingTags(branches: readonly Branch[], value: unknown): readonly Branch[] {
    if (branches.length < 2 || !isRecord(value)) {
      return branches
    }
    const fields = tagFields(branches)
    return branches.filter(
      (branch) => !fields.some((field) => contradictsTag(branch, field, value))
    )
  }
}

/** Whether a value is for the rule in `ruled` to decide, and not for `other` to coerce. */
function claims(ruled: Branch, value: unknown, other: Branch): boolean {
  if (ruled.types !== undefined) {
    return takesAsItIs(ruled, value)
  }
  // With no type of its own, the rule's branch has no better claim than one for text or a list,
  // which lose nothing of the value.
  return other.types!.every((type) => type === 'null' || type === 'boolean')
}

/**
 * The fields that tell the branches apart: those for which they list different values, or else
 * those with a single value.
 */
export function tagFields(branches: readonly Branch[]): string[] {
  const listsOf = (field: string): (readonly unknown[])[] =>
    branches.flatMap(({ tags }) => (tags.has(field) ? [tags.get(field)!] : []))
  const fields = [...new Set(branches.flatMap(({ tags }) => [...tags.keys()]))]
  const differing = fields.filter((field) =>
    listsOf(field).some((list, _index, [first]) => !isDeepStrictEqual(list, first))
  )
  return differing.length > 0
    ? differing
    : fields.filter(
        (field) => listsOf(field).length < branches.length && listsOf(field)[0]!.length === 1
      )
}
