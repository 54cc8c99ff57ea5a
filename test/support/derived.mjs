import { checker, PATIENT } from './apps.mjs'

/**
 * Derives schemas on this knex. `faultsOf` gives what a table's schema says of a row, `store`
 * writes the row through the table with that schema, and `warnings` is what has been logged.
 */
export async function deriving(knex, options) {
  const warnings = []
  const logger = { warn: (warning) => warnings.push(warning) }
  const check = await checker({ knex, limits: PATIENT, logger, ...options })
  const { fromTable, repository } = check.validator
  return {
    check,
    fromTable,
    repository,
    warnings,
    faultsOf: async (table, row) => check(await fromTable(table), row),
    store: async (table, row, key) =>
      repository.table(table, { key, schema: await fromTable(table) }).insert(row)
  }
}

/**
 * `expect(table, cases, options)` checks each row against the table's derived schema. `skipped()`
 * gives the names of the constraints that were logged as left out.
 */
export async function derivedSchemaTester(t, knex) {
  const { check, fromTable, warnings } = await deriving(knex)
  async function expect(table, cases, { id, ...options } = {}) {
    const schema = await fromTable(table, options)
    for (const [row, ...expected] of cases) {
      t.same(
        await check(schema, row, { context: { params: id } }),
        expected,
        `${table}: ${JSON.stringify(row)}`
      )
    }
  }
  const skipped = () => warnings.flatMap((warning) => warning.match(/(?<= ")[^"]+(?=")/g))
  return { ...check.validator, expect, warnings, skipped }
}
