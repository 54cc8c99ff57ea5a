// Live validation: a form that is still being filled in, of which only some fields are asked about.
import { isContainer } from '../base/pointer.js'
import type { Finding } from '../compile/finding.js'
import type { Plan } from '../compile/plan.js'
import { findsStoredRow } from '../compile/site.js'
import { isOwnValue } from '../database/input.js'
import type { Pass } from '../shape/pass.js'
import type { Question } from '../shape/question.js'
import type { Draft } from '../shape/read-fields.js'
import { findingOf } from './ajv-findings.js'
import { essential } from './essential.js'

/** Whether to report on a pointer. With `rule`, also on an object above a selected field that the rule finds missing. */
export type Selection = (pointer: string, rule?: string) => boolean

function malformedPointers (findings: readonly Finding[]): Set<string> {
  return new Set(findings.filter(({ site }) => site?.query === undefined).map(({ pointer }) => pointer))
}

export function draftOf (pass: Pass, select: Selection): Draft {
  const malformed = malformedPointers(pass.errors.map(findingOf))
  return { isSelected: select, isInvalid: (pointer) => malformed.has(pointer) }
}

/** Whether the answer can bear on a selected field. */
export function isWorthAsking (question: Question, plan: Plan, select: Selection): boolean {
  const { site, pointer, value } = question
  const { query } = site
  if (select(pointer) || plan.steeringSites.has(site) || (site.readsObject && isContainer(value))) return true
  // A selected item may repeat one that is not selected.
  if (findsStoredRow(site) || (query?.traits.forbidsDuplicates && plan.depth > 1)) return true
  return query?.inputs.some((input) => input.source !== '$request' && !isOwnValue(input) && select(question.pointerOf(input))) ?? false
}

export function selectedFindings (pass: Pass, select: Selection): Finding[] {
  const all = pass.errors.map(findingOf)
  const malformed = malformedPointers(all)
  const selected = essential(all).filter(({ pointer, rule, site }) =>
    findsStoredRow(site) || (select(pointer, rule) && (site?.query === undefined || !malformed.has(pointer))))
  // A list that was cut may not have reached the selected fields, so it cannot count as their passing.
  return selected.length === 0 && pass.cut ? all : selected
}
