// What the dialects' readers of URLs have in common.
import { RuleSetupError } from '../../base/errors.js'

/**
 * The `mariadb` driver gives up after one second, which a busy machine can exceed. This is mysql2's
 * default.
 */
export const CONNECT_TIMEOUT_MS = 10_000

/** The first of these drivers that is there. Each has the name of its knex client. */
export function installed(...drivers: string[]): string {
  const found = drivers.find((driver) => {
    try {
      return require.resolve(driver)
    } catch {
      return false
    }
  })
  if (found === undefined) {
    throw new RuleSetupError(`This database needs a driver. Run: npm install ${drivers[0]}`)
  }
  return found
}
