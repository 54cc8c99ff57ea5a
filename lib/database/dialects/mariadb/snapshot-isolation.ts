import type { SnapshotCheck } from '../../dialect.js'

/** On by default from MariaDB 11.6. A change takes effect at once, also in a transaction. */
export const snapshotIsolation: SnapshotCheck = {
  async isOn(session) {
    // An older server has no such variable, and would refuse to select it.
    const [[, state] = []] = await session.execute(
      "show variables like 'innodb_snapshot_isolation'"
    )
    return state === 'ON'
  },
  turnOff: 'set innodb_snapshot_isolation = off',
  turnOn: 'set innodb_snapshot_isolation = on'
}
