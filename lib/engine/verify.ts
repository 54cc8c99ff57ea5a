import type { Plan } from '../compile/compiler.js'
import type { Site } from '../compile/site.js'
import { RuleSetupError } from '../base/errors.js'
import type { Database } from '../database/database.js'
import { Deadline } from '../base/deadline.js'
import { missingIndex } from '../database/indexes.js'

// Start-up opens the first connection and reads the catalog, which a short limit for requests should not have to cover.
const LEAST_TIMEOUT_MS = 5000

/**
 * Checks each database rule against the catalog. `plans` says what to call each in an error, such as `POST /items body`.
 * Gives a warning for each index that is missing, by the SQL that creates it.
 */
export async function verifyPlans (plans: ReadonlyMap<Plan, string>, database: Database, timeoutMs: number): Promise<Map<string, string>> {
  const warnings = new Map<string, string>()
  const seen = new Set<unknown>()

  async function verifySite (site: Site, plan: Plan, where: string): Promise<void> {
    const query = site.query!
    const { tables } = database.bound(query) ?? await database.bind(query, new Deadline(Math.max(timeoutMs, LEAST_TIMEOUT_MS)))
    const { probe } = query.searches[0]!
    if (probe.expect === 'stored row') {
      for (const field of [...Object.keys(probe.columns ?? {}), ...plan.storedFields.get(site) ?? []]) tables[0]!.column(query.columnOf(field))
    }
    if (seen.has(query)) return
    seen.add(query)
    query.searches.forEach((search, index) => {
      const missing = missingIndex(search, tables[index]!, database.dialect.syntax)
      if (missing !== undefined && !warnings.has(missing.sql)) warnings.set(missing.sql, `${where}: ${missing.problem}. Run: ${missing.sql}`)
    })
  }

  for (const [plan, name] of plans) {
    for (const site of plan.sites) {
      if (site.query === undefined) continue
      const where = `${name}: "${site.rule.keyword}" at ${site.location}`
      try {
        await verifySite(site, plan, where)
      } catch (error) {
        if (error instanceof RuleSetupError) throw new RuleSetupError(`${where}: ${error.message}`)
        const { cause } = error as Error
        throw new RuleSetupError(`${where}: the database's catalog could not be read`, { cause: cause ?? error })
      }
    }
  }
  return warnings
}
