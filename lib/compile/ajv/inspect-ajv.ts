// What is read from an Ajv instance beyond its documented API.
import type { Ajv, AnySchema } from 'ajv'
import defaultResolver from 'ajv/dist/runtime/uri.js'
import { valueAt } from '../../base/pointer.js'

export type ResolveUri = (base: string, reference: string) => string

/** What the app's Ajv options and plugins mean for the rules. */
export interface AjvFacts {
  /** Whether the app has asynchronous keywords or formats. */
  isAsync: boolean
  /** The app's keywords that change the data. */
  modifyingKeywords: readonly string[]
  /**
   * All the keywords that do something, and those of them that are handed their schema when it is
   * compiled.
   */
  activeKeywords: ReadonlySet<string>
  compilingKeywords: readonly string[]
  removeAdditional: boolean | 'all' | 'failing' | undefined
  ignoresKeywordsWithRef: boolean
  resolveUri: ResolveUri
}

export const resolveUriByDefault: ResolveUri = (base, reference) =>
  defaultResolver.resolve(base, reference)

export function inspectAjv({ RULES, formats, opts }: Ajv): AjvFacts {
  const keywords = Object.entries(RULES.all).flatMap(([keyword, rule]) =>
    typeof rule === 'object' ? [{ ...rule.definition, keyword }] : []
  )
  return {
    isAsync: [...keywords, ...Object.values(formats)].some(
      (definition) => valueAt(definition, ['async']) === true
    ),
    modifyingKeywords: keywords
      .filter((definition) => 'modifying' in definition && definition.modifying)
      .map(({ keyword }) => keyword),
    activeKeywords: new Set(
      keywords
        .filter((definition) =>
          ['code', 'validate', 'compile', 'macro'].some((form) => form in definition)
        )
        .map(({ keyword }) => keyword)
    ),
    compilingKeywords: keywords
      .filter((definition) => 'compile' in definition || 'macro' in definition)
      .map(({ keyword }) => keyword),
    removeAdditional: opts.removeAdditional,
    ignoresKeywordsWithRef: opts.ignoreKeywordsWithRef === true,
    resolveUri: (base, reference) => opts.uriResolver.resolve(base, reference)
  }
}

/**
 * The shared schemas by id, from Ajv's own list, since the app's Ajv options and plugins can add
 * schemas too.
 */
export function sharedSchemasOf({ schemas }: Ajv): Record<string, AnySchema> {
  return Object.fromEntries(
    Object.entries(schemas)
      .filter(([, entry]) => !entry!.meta)
      .map(([id, entry]) => [id, entry!.schema])
  )
}

export function findSchema({ schemas }: Ajv, id: string): AnySchema | undefined {
  return schemas[id.replace(/#$/, '')]?.schema
}
