import { Deadline } from '../base/deadline.js'
import { RuleSetupError } from '../base/errors.js'
import type { CompiledSchema } from '../compile/compiled-schema.js'
import type { Database } from '../database/database.js'
import type { Query } from '../database/query/query.js'

// Start-up opens the first connection and reads the catalog, which a short limit for requests
// should not have to cover.
const MIN_TIMEOUT_MS = 5000

/**
 * Checks each database rule against the catalog. `compiledSchemas` says what to call each in an
 * error, such as `POST /items body`. Gives a warning for each index that is missing, by the SQL
 * that creates it.
 */
export async function verifySchemas(
  compiledSchemas: ReadonlyMap<CompiledSchema, string>,
  database: Database,
  timeoutMs: number
): Promise<Map<string, string>> {
  const warnings = new Map<string, string>()
  const seen = new Set<Query>()
  const deadline = (): Deadline => new Deadline(Math.max(timeoutMs, MIN_TIMEOUT_MS))

  const queries = [...compiledSchemas.keys()].flatMap(({ usages }) =>
    [...usages].flatMap(({ query }) => query ?? [])
  )
  await database.readTablesOf(queries, deadline())

  async function verifyQuery(
    query: Query,
    storedFields: Iterable<string>,
    where: string
  ): Promise<void> {
    const bound = database.bound(query) ?? (await database.bind(query, deadline()))
    for (const field of [...Object.keys(query.probes[0]!.columnsByField), ...storedFields]) {
      // This throws if the table has no such column.
      bound.tables[0]!.column(query.columnOf(field))
    }
    if (seen.has(query)) {
      return
    }
    seen.add(query)
    for (const { problem, sql } of bound.missingIndexes()) {
      if (!warnings.has(sql)) {
        warnings.set(sql, `${where}: ${problem}. Run: ${sql}`)
      }
    }
  }

  for (const [compiled, name] of compiledSchemas) {
    for (const usage of compiled.usages) {
      if (usage.query === undefined) {
        continue
      }
      const where = `${name}: "${usage.rule.keyword}" at ${usage.location}`
      try {
        await verifyQuery(usage.query, compiled.storedFields.get(usage) ?? [], where)
      } catch (error) {
        throw setupError(error, where, database)
      }
    }
  }
  return warnings
}

function setupError(error: unknown, where: string, database: Database): RuleSetupError {
  if (error instanceof RuleSetupError) {
    return new RuleSetupError(`${where}: ${error.message}`)
  }
  const { cause } = error as Error
  const hint = database.connections.areInterchangeable
    ? ''
    : '. The app\'s acquireConnection is called outside any request here; see the option "verify"'
  return new RuleSetupError(`${where}: the database's catalog could not be read${hint}`, {
    cause: cause ?? error
  })
}
