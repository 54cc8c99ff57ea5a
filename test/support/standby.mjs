// A throwaway PostgreSQL streaming standby, on loopback.
import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { createHome, startDaemon } from './daemons.mjs'
import { canStart, findBinary, freePort } from './servers.mjs'

export const canStartStandby = () =>
  canStart('postgres') && findBinary('pg_basebackup') !== undefined

/** Of the server at `primaryUrl`, which must be one from `startServer`. */
export async function startStandby(primaryUrl) {
  const home = createHome('standby')
  const data = join(home.folder, 'data')
  const url = new URL(primaryUrl)
  const source = ['-h', url.hostname, '-p', url.port, '-U', url.username]
  await promisify(execFile)(
    findBinary('pg_basebackup'),
    [...source, '-D', data, '--write-recovery-conf', '--checkpoint=fast', '--no-sync'],
    home.options
  )
  url.port = await freePort()
  return startDaemon(
    home,
    findBinary('postgres'),
    ['-D', data, '-p', url.port, '-h', '127.0.0.1', '-k', home.folder, '-F'],
    url.href
  )
}
