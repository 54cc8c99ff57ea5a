import { isRecord } from '../base/pointer.js'
import { EXTENSION, type RuleSet } from './rule-set.js'
import { mapSubschemas, type Schema } from './subschemas.js'

/**
 * The keywords beside the rules that can be spelt with `x-`, each with a test of whether a value is
 * meant for it.
 */
const OTHER_KEYWORDS: Record<string, (value: unknown) => boolean> = {
  groups: (value) =>
    isRecord(value) &&
    Object.values(value).every((group) => isRecord(group) || typeof group === 'boolean'),
  errorMessage: (value) => typeof value === 'string' || isRecord(value)
}

/**
 * The schema with `x-groups` and `x-errorMessage` under their plain names. It is the same object if
 * it has neither.
 */
export function withoutAliases<T>(schema: T, ruleSet: RuleSet): T {
  if (!isRecord(schema)) {
    return schema
  }
  let result: Schema = schema
  for (const [keyword, isMeant] of Object.entries(OTHER_KEYWORDS)) {
    const extension = EXTENSION + keyword
    if (!isMeant(result[extension]) || ruleSet.ajvKeywords.includes(extension)) {
      continue
    }
    const { [extension]: value, ...rest } = result
    result =
      rest[keyword] === undefined
        ? { ...rest, [keyword]: value }
        : { ...rest, allOf: [...((rest.allOf as unknown[]) ?? []), { [keyword]: value }] }
  }
  const { errorMessage } = result
  if (
    isRecord(errorMessage) &&
    Object.keys(errorMessage).some((keyword) => keyword.startsWith(EXTENSION))
  ) {
    result = {
      ...result,
      errorMessage: Object.fromEntries(
        Object.entries(errorMessage).map(([keyword, text]) => [
          ruleSet.rules.get(keyword)?.keyword ?? keyword,
          text
        ])
      )
    }
  }
  return mapSubschemas(result, (subschema) => withoutAliases(subschema, ruleSet)) as T
}

/**
 * For a schema of this package's making: with `x-` in front of each rule whose plain name is the
 * app's.
 */
export function withAliasesWhereTaken(schema: object, ruleSet: RuleSet): object {
  const entries = Object.entries(
    mapSubschemas(schema as Schema, (subschema) => withAliasesWhereTaken(subschema, ruleSet))
  )
  return Object.fromEntries(
    entries.map(([keyword, value]) => [
      ruleSet.yielded.includes(keyword) ? EXTENSION + keyword : keyword,
      value
    ])
  )
}
