// A throwaway PgBouncer in transaction mode, on loopback.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createHome, startDaemon } from './daemons.mjs'
import { canStart, findBinary, freePort } from './servers.mjs'

export const canStartPgBouncer = () => canStart('postgres') && findBinary('pgbouncer') !== undefined

/** In front of the database at `serverUrl`, to which it opens at most `poolSize` connections. */
export async function startPgBouncer(serverUrl, poolSize) {
  const home = createHome('pgbouncer')
  const url = new URL(serverUrl)
  const port = await freePort()
  const settings = join(home.folder, 'pgbouncer.ini')
  const lines = [
    '[databases]',
    `* = host=${url.hostname} port=${url.port} user=${url.username}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    `unix_socket_dir = ${home.folder}`,
    'auth_type = any',
    'pool_mode = transaction',
    `default_pool_size = ${poolSize}`
  ]
  writeFileSync(settings, lines.join('\n') + '\n', { mode: 0o644 })
  url.port = port
  return startDaemon(home, findBinary('pgbouncer'), [settings], url.href)
}
