import type { Outline } from '../dropped-rules/dropped-rules.js'
import type { RuleSet } from '../rule-set.js'
import type { RuleUsage } from '../rule-usage.js'
import { NO_METADATA, readMetadata, type Metadata } from './metadata.js'
import { zodOutlines } from './outlines.js'
import { surveyOf } from './survey.js'
import type { ZodSchema } from './zod-schema.js'

/** Before Zod 4.3, a check such as `.min()` makes a schema with no link to the one before it. */
const FIRST_MINOR_THAT_KEEPS_METADATA = 3

/** Reads the rules in Zod schemas. With `isOn` false, as for `zod: false`, it finds none. */
export class ZodReader {
  constructor(
    private readonly ruleSet: RuleSet,
    readonly isOn: boolean
  ) {}

  metadataOf(schema: ZodSchema): Metadata {
    return this.isOn ? readMetadata(schema, this.ruleSet) : NO_METADATA
  }

  /** The keyword of the first rule anywhere in `start`, which is a part of `root`. */
  findRule(root: ZodSchema, start = root): string | undefined {
    if (!this.isOn) {
      return undefined
    }
    const { parts } = surveyOf(root)
    const schemas = new Set([start])
    for (const schema of schemas) {
      const [keyword] = Object.keys(this.metadataOf(schema).rules)
      if (keyword !== undefined) {
        return keyword
      }
      for (const part of parts.get(schema) ?? []) {
        schemas.add(part)
      }
    }
    return undefined
  }

  /** They are due also where no rule was found, since they say why none may have been. */
  warningsFor(root: ZodSchema): string[] {
    return this.#schemasIn(root).flatMap((schema) => [
      ...versionWarnings(schema),
      ...this.metadataOf(schema).warnings
    ])
  }

  outlinesIn(root: ZodSchema): Outline[] {
    const { parts, repeats } = surveyOf(root)
    // Looking at the fields of the others would unfold a schema with no end still further.
    const schemas = this.#schemasIn(root).filter((part) => parts.get(part) && !repeats.has(part))
    return zodOutlines(schemas, (schema) => this.#usagesOf(schema))
  }

  #schemasIn(root: ZodSchema): ZodSchema[] {
    return this.isOn ? [...surveyOf(root).parts.keys()] : []
  }

  /** A malformed rule is left for the compiler, whose error says where it is. */
  #usagesOf(schema: ZodSchema): readonly RuleUsage[] {
    try {
      return this.ruleSet.usagesOf({ schema: this.metadataOf(schema).rules, location: '#' })
    } catch {
      return []
    }
  }
}

function versionWarnings({ _zod: { version } }: ZodSchema): string[] {
  if (version?.major !== 4 || version.minor >= FIRST_MINOR_THAT_KEEPS_METADATA) {
    return []
  }
  return [
    `Zod 4.${version.minor}.${version.patch} can lose a rule with no trace: its .meta() is gone ` +
      'after the next check, such as .min() or .trim(), and before 4.1.13 that of Zod Mini cannot ' +
      'be read at all. Upgrade to Zod 4.3.0 or later, or set "zod: false" if no Zod schema has rules.'
  ]
}
