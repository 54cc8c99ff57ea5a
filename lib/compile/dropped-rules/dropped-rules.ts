// Zod's `.partial()` and TypeBox's `Partial`, like their relatives, make a schema that keeps the
// fields' rules and drops those of the object. The only trace is that the two have the same fields.
import { findsStoredRow, type RuleUsage } from '../rule-usage.js'

/** An object, or an array of objects, as far as is needed to tell what it was made from. */
export interface Outline {
  readonly library: 'Zod' | 'TypeBox'
  readonly kind: 'object' | 'array'
  /** For each field, a text that is the same for the schemas that were made from it. */
  readonly fields: ReadonlyMap<string, string>
  readonly required: readonly string[]
  /** The rules on the object or array itself. */
  readonly usages: readonly RuleUsage[]
  /** Its own number, and then those of the schemas that it is known to be made from. */
  readonly lineage: readonly number[]
}

/** A program that writes a schema out for each call must not fill the memory. */
const MAX_OUTLINES = 5000

const ADVICE = {
  Zod: "Zod's .partial(), .extend(), .pick() and the like drop it: add .meta() after them.",
  TypeBox: "TypeBox's Partial, Omit and Pick drop it: give it again in their last argument."
}

/** Compares the schemas that an app uses, in whichever order they come. */
export class DroppedRules {
  readonly #outlines = new Map<string, Outline>()
  readonly #withRules: Outline[] = []

  /** Gives a warning for each rule that this schema seems to have lost, or others from it. */
  add(outline: Outline): string[] {
    const { kind, fields, required, usages } = outline
    const key = JSON.stringify([kind, [...fields], required, usages.map(({ keyword }) => keyword)])
    if (this.#outlines.has(key) || this.#outlines.size >= MAX_OUTLINES) {
      return []
    }
    const warnings = this.#withRules.flatMap((source) => warningsFor(source, outline))
    if (usages.length > 0) {
      for (const other of this.#outlines.values()) {
        warnings.push(...warningsFor(outline, other))
      }
      this.#withRules.push(outline)
    }
    this.#outlines.set(key, outline)
    return warnings
  }
}

function warningsFor(source: Outline, copy: Outline): string[] {
  if (!seemsMadeFrom(source, copy)) {
    return []
  }
  const names = [...copy.fields.keys()].join(', ')
  const subject = `The ${copy.library} ${copy.kind} with the fields ${names}`
  return source.usages
    .filter((usage) => isMissed(usage, source, copy))
    .map(
      ({ keyword }) =>
        `${subject} lacks the "${keyword}" of another that shares its fields. ` +
        `${ADVICE[copy.library]} That is fine if it is meant to have none.`
    )
}

function seemsMadeFrom(source: Outline, copy: Outline): boolean {
  if (source.library !== copy.library || source.kind !== copy.kind) {
    return false
  }
  const cameFirst = source.lineage.some((schema) => schema === copy.lineage[0])
  if (cameFirst) {
    return false
  }
  const shared = [...copy.fields].filter(([name, field]) => source.fields.get(name) === field)
  return shared.length > Math.min(source.fields.size, copy.fields.size) / 2
}

function isMissed(usage: RuleUsage, source: Outline, copy: Outline): boolean {
  if (copy.usages.some(({ rule }) => rule === usage.rule)) {
    return false
  }
  const isCopied = (field: string): boolean => copy.fields.has(field)
  // A create route rightly has no `storedRow`, and two lists of one item may well differ in rules.
  if (findsStoredRow(usage) || copy.kind === 'array') {
    return source.required.some((field) => isCopied(field) && !copy.required.includes(field))
  }
  const read = usage.inputs
    .flatMap(({ path: [field] }) => field ?? [])
    .filter((field) => source.fields.has(field))
  const canReadOthers = copy.usages.some(findsStoredRow)
  return read.every(isCopied) || (canReadOthers && read.some(isCopied))
}
