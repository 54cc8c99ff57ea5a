// Finds or starts the database servers, runs tap against them, and prints a summary. Arguments go
// to tap.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { canStartGalera } from './support/galera.mjs'
import { canStartPgBouncer } from './support/pgbouncer.mjs'
import { canStart, startServer } from './support/servers.mjs'
import { canStartStandby } from './support/standby.mjs'
import { describeCounts, summarize } from './support/summary.mjs'

/** Each of these test files starts its own servers. */
const CLUSTERS = [
  {
    title: 'Galera',
    file: 'test/clusters/galera.test.mjs',
    isInstalled: canStartGalera(),
    needs: 'MariaDB, Galera 4, rsync, and ss or lsof'
  },
  {
    title: 'PgBouncer',
    file: 'test/clusters/pgbouncer.test.mjs',
    isInstalled: canStartPgBouncer(),
    needs: 'PostgreSQL and PgBouncer'
  },
  {
    title: 'PostgreSQL standby',
    file: 'test/clusters/standby.test.mjs',
    isInstalled: canStartStandby(),
    needs: 'PostgreSQL with pg_basebackup'
  }
]

const args = process.argv.slice(2)
const env = { ...process.env }
const started = []
const engines = ['SQLite']
const missing = []
const missingClusters = CLUSTERS.filter(({ isInstalled }) => !isInstalled).map(
  ({ title, needs }) => `${title} (install ${needs})`
)
// tap gets Ctrl+C too, and the servers are removed once it has ended.
process.on('SIGINT', () => {})

try {
  for (const [kind, title, variable] of [
    ['mariadb', 'MariaDB', 'TEST_MARIADB_URL'],
    ['postgres', 'PostgreSQL', 'TEST_POSTGRES_URL']
  ]) {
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
  if (env.CI && missing.length > 0) {
    throw new Error(`CI needs every engine. Missing: ${missing.join(', ')}`)
  }
  if (env.CI && missingClusters.length > 0) {
    throw new Error(`CI needs every cluster. Missing: ${missingClusters.join(', ')}`)
  }

  // The outage tests start servers of their own, so a URL alone does not make an engine's tests
  // whole.
  const isWhole =
    args.length === 0 && canStart('mariadb') && canStart('postgres') && missingClusters.length === 0
  const noFloor = isWhole
    ? []
    : ['--lines=0', '--statements=0', '--branches=0', '--functions=0', '--allow-empty-coverage']
  const bin = fileURLToPath(new URL('../node_modules/.bin/tap', import.meta.url))
  const tap = spawn(bin, [...args, ...noFloor, '--reporter=tap'], {
    env,
    stdio: ['inherit', 'pipe', 'pipe']
  })
  // Ajv and knex print warnings that the tests provoke, which are of use only beside a failure or
  // for a chosen file.
  let held = ''
  const onTestOutput = (text) => (args.length > 0 ? process.stdout.write(text) : (held += text))
  tap.stderr.setEncoding('utf8').on('data', onTestOutput)
  const files = new Set()
  const [counts, [code]] = await Promise.all([
    summarize(tap.stdout, onTestOutput, (name) => files.add(name)),
    once(tap, 'close')
  ])
  process.exitCode = code ?? 1
  if (code !== 0 && held !== '') {
    console.log(`The tests also printed:\n${held}`)
  }
  if (!isWhole) {
    console.log(
      'The coverage floor in .taprc applies only to a run with no arguments and every engine and cluster installed.'
    )
  }
  console.log(`Engines that ran: ${engines.join(', ')}`)
  if (missing.length > 0) {
    console.log(`Engines that were skipped: ${missing.join(', ')}`)
  }
  const clusters = CLUSTERS.filter(({ isInstalled, file }) => isInstalled && files.has(file)).map(
    ({ title }) => title
  )
  if (clusters.length > 0) {
    console.log(`Clusters that ran: ${clusters.join(', ')}`)
  }
  if (missingClusters.length > 0) {
    console.log(`Clusters that were skipped: ${missingClusters.join(', ')}`)
  }
  console.log(describeCounts(counts))
} finally {
  for (const server of started) {
    await server.dispose()
  }
}
