// Finds or starts the database servers, and runs tap against them. Arguments go to tap.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { canStart, startServer } from './support/servers.mjs'

const env = { ...process.env }
const started = []
const engines = ['SQLite']
const missing = []
// tap gets Ctrl+C too, and the servers are removed once it has ended.
process.on('SIGINT', () => {})

try {
  for (const [kind, title, variable] of [['mariadb', 'MariaDB', 'TEST_MARIADB_URL'], ['postgres', 'PostgreSQL', 'TEST_POSTGRES_URL']]) {
    if (env[variable]) {
      engines.push(`${title} (from ${variable})`)
    } else if (canStart(kind)) {
      started.push(await startServer(kind))
      env[variable] = started.at(-1).url
      engines.push(`${title} (throwaway server)`)
    } else {
      missing.push(`${title} (install it, or set ${variable})`)
    }
  }
  if (env.CI && missing.length > 0) throw new Error(`CI needs every engine. Missing: ${missing.join(', ')}`)

  const tap = fileURLToPath(new URL('../node_modules/.bin/tap', import.meta.url))
  const [code] = await once(spawn(tap, process.argv.slice(2), { env, stdio: 'inherit' }), 'exit')
  process.exitCode = code ?? 1
  console.log(`Engines that ran: ${engines.join(', ')}`)
  if (missing.length > 0) console.log(`Engines that were skipped: ${missing.join(', ')}`)
} finally {
  for (const server of started) await server.dispose()
}
