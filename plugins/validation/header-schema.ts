import { RuleSetupError } from '../../lib/base/errors.js'
import { isRecord } from '../../lib/base/pointer.js'
import type { CompiledSchema } from '../../lib/compile/compiled-schema.js'
import { inPlace } from '../../lib/compile/schema-graph.js'
import type { RuleSet } from '../../lib/compile/rule-set.js'
import { mapSubschemas, type Schema } from '../../lib/compile/subschemas.js'

function lowerCaseNames(names: readonly unknown[]): string[] {
  return names.map((name) => String(name).toLowerCase())
}

function lowerCaseKeys(names: unknown): unknown {
  return isRecord(names)
    ? Object.fromEntries(Object.entries(names).map(([name, value]) => [name.toLowerCase(), value]))
    : names
}

/**
 * Fastify lower-cases the header names in a schema, but not those under `groups` and
 * `errorMessage`, which it does not know. This does the rest. With `everywhere`, it does Fastify's
 * share too. Applying it twice does no harm.
 */
export function withLowerCaseHeaders(schema: unknown, { everywhere = false } = {}): unknown {
  if (!isRecord(schema)) {
    return schema
  }
  const mapped = mapSubschemas(schema, (subschema, keyword) =>
    withLowerCaseHeaders(subschema, { everywhere: everywhere || keyword === 'groups' })
  )
  const changes: Schema = {}
  const { properties, required, dependencies, errorMessage } = mapped
  if (everywhere && properties !== undefined) {
    changes.properties = lowerCaseKeys(properties)
  }
  if (everywhere && Array.isArray(required)) {
    changes.required = lowerCaseNames(required)
  }
  if (everywhere && isRecord(dependencies)) {
    changes.dependencies = Object.fromEntries(
      Object.entries(dependencies).map(([name, needs]) => [
        name.toLowerCase(),
        Array.isArray(needs) ? lowerCaseNames(needs) : needs
      ])
    )
  }
  if (isRecord(errorMessage)) {
    changes.errorMessage = Object.fromEntries(
      Object.entries(errorMessage).map(([keyword, value]) => [keyword, lowerCaseKeys(value)])
    )
  }
  return Object.keys(changes).length === 0 ? mapped : { ...mapped, ...changes }
}

/**
 * A shared schema is not lower-cased, as other parts use it too. A rule under a name with a capital
 * would never meet a header.
 */
export function checkHeaderNames({ root }: CompiledSchema, ruleSet: RuleSet): void {
  for (const { keyword, key = '', node } of [...inPlace([root])].flatMap(({ edges }) => edges)) {
    const [usage] =
      keyword === 'properties' && key !== key.toLowerCase()
        ? [...inPlace([node])].flatMap((part) => ruleSet.usagesOf(part))
        : []
    if (usage !== undefined) {
      throw new RuleSetupError(
        `"${usage.rule.keyword}" at ${usage.location}: in a shared schema, the header "${key}" must be named in lower case`
      )
    }
  }
}
