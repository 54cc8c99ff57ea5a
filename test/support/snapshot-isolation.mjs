import { connectWith, eachEngine } from './databases.mjs'

export const snapshotIsolation = (state) => `set innodb_snapshot_isolation = ${state}`

export async function hasSnapshotIsolation(knex) {
  const [rows] = await knex.raw("show variables like 'innodb_snapshot_isolation'")
  return rows.length > 0
}

/**
 * As `eachEngine`, but twice on MariaDB: with `innodb_snapshot_isolation` off, and on, which is the
 * default from 11.6. `session` is the statement that sets it, and `knex` and `connect` run that.
 */
export function bothWays(t, title, test, filter = () => true) {
  eachEngine(
    t,
    title,
    async (t, database) => {
      if (database.kind !== 'mariadb') {
        return test(t, database)
      }
      if (!(await hasSnapshotIsolation(database.knex))) {
        t.skip('this server has no snapshot isolation')
        return test(t, database)
      }
      return test(t, withSetting(database, 'off'))
    },
    filter
  )

  eachEngine(
    t,
    `${title}, under snapshot isolation`,
    async (t, database) => {
      if (!(await hasSnapshotIsolation(database.knex))) {
        return t.skip('this server has none')
      }
      return test(t, withSetting(database, 'on'))
    },
    (engine) => engine.kind === 'mariadb' && filter(engine)
  )
}

function withSetting(database, state) {
  const session = snapshotIsolation(state)
  const connect = (overrides) => connectWith(database, { session, ...overrides })
  return { ...database, session, isSnapshotChecked: state === 'on', connect, knex: connect() }
}
