// A getter or a `z.lazy` that builds a new schema each time gives a schema with no end. Zod unfolds
// only as much of it as a value needs, and so must we.
import { valueAt } from '../../base/pointer.js'
import { partsOf, type ZodSchema } from './zod-schema.js'

/** A schema that nests deeper than this, wrappers included, is taken to have no end. */
const MAX_NESTING = 300

/** How much is read of one that has no end. */
const MAX_REPEATS = 50
const MAX_SCHEMAS = 5000

/** The schemas that a Zod schema is made of, at any depth. */
export interface Survey {
  /** Each with its own parts, or with undefined where the survey of an endless schema stopped. */
  readonly parts: ReadonlyMap<ZodSchema, readonly ZodSchema[] | undefined>
  /** In an endless schema, those that look like a schema above them. See `lookOf`. */
  readonly repeats: ReadonlySet<ZodSchema>
}

const surveys = new WeakMap<ZodSchema, Survey>()

export function surveyOf(root: ZodSchema): Survey {
  let survey = surveys.get(root)
  if (survey === undefined) {
    surveys.set(root, (survey = takeSurvey(root)))
  }
  return survey
}

/** It goes depth first, which reaches the limit soon however widely the schema branches. */
export function isEndless(root: ZodSchema): boolean {
  const seen = new Set<ZodSchema>()
  function goesOn(schema: ZodSchema, nesting: number): boolean {
    if (seen.has(schema)) {
      return false
    }
    seen.add(schema)
    return nesting > MAX_NESTING || partsOf(schema).some((part) => goesOn(part, nesting + 1))
  }
  return goesOn(root, 0)
}

/** It goes level by level, so that each kind of part has been seen before a limit is reached. */
function takeSurvey(root: ZodSchema): Survey {
  const hasLimits = isEndless(root)
  const parts = new Map<ZodSchema, ZodSchema[] | undefined>([[root, undefined]])
  const repeats = new Set<ZodSchema>()
  const looksAbove = new Map<ZodSchema, readonly string[]>()
  for (const schema of parts.keys()) {
    if (hasLimits && parts.size > MAX_SCHEMAS) {
      break
    }
    const above = looksAbove.get(schema) ?? []
    const look = hasLimits ? lookOf(schema) : undefined
    if (look !== undefined && above.includes(look)) {
      repeats.add(schema)
    }
    if (repeats.has(schema) && repeats.size > MAX_REPEATS) {
      continue
    }

    const own = partsOf(schema)
    parts.set(schema, own)
    const looks = look === undefined ? above : [...above, look]
    for (const part of own.filter((part) => !parts.has(part))) {
      parts.set(part, undefined)
      looksAbove.set(part, looks)
    }
  }
  return { parts, repeats }
}

/**
 * For a lazy schema its getter's source, and for an object its field names. These are the same for
 * all the schemas that one line of the app's code builds.
 */
function lookOf({ _zod: { def } }: ZodSchema): string | undefined {
  if (def.type === 'lazy') {
    return String(valueAt(def, ['getter']))
  }
  return def.shape && Object.keys(def.shape).join()
}
