// Throwaway database servers on loopback, which a test may stop, freeze and restart.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import knex from 'knex'
import { knexConfig } from '../../dist/db/config.js'

const isRoot = process.getuid?.() === 0
const DEBIAN_POSTGRES = '/usr/lib/postgresql'

export function findBinary(name) {
  const postgresFolders = existsSync(DEBIAN_POSTGRES)
    ? readdirSync(DEBIAN_POSTGRES)
        .sort()
        .reverse()
        .map((version) => join(DEBIAN_POSTGRES, version, 'bin'))
    : []
  return [...process.env.PATH.split(delimiter), '/usr/sbin', ...postgresFolders]
    .map((folder) => join(folder, name))
    .find(existsSync)
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await new Promise((resolve) => server.close(resolve))
  return port
}

const KINDS = {
  mariadb: {
    binaries: ['mariadb-install-db', 'mariadbd'],
    stopSignal: 'SIGTERM',
    url: (port) => `mariadb://root@127.0.0.1:${port}/mysql`,
    install: (folder) => [
      '--no-defaults',
      `--datadir=${folder}`,
      '--auth-root-authentication-method=normal',
      '--skip-test-db',
      '--innodb-log-file-size=16M'
    ],
    run: (folder, port) => [
      '--no-defaults',
      `--datadir=${folder}`,
      `--port=${port}`,
      '--bind-address=127.0.0.1',
      `--socket=${join(folder, 'socket')}`,
      `--tmpdir=${folder}`,
      '--character-set-server=utf8mb4',
      '--innodb-log-file-size=16M',
      '--innodb-buffer-pool-size=256M',
      '--innodb-flush-log-at-trx-commit=2'
    ]
  },
  postgres: {
    binaries: ['initdb', 'postgres'],
    stopSignal: 'SIGINT',
    url: (port) => `postgres://postgres@127.0.0.1:${port}/postgres`,
    install: (folder) => [
      '-D',
      folder,
      '-U',
      'postgres',
      '-A',
      'trust',
      '-E',
      'UTF8',
      `--locale=${process.platform === 'linux' ? 'C.UTF-8' : 'en_US.UTF-8'}`,
      '--no-sync'
    ],
    run: (folder, port) => ['-D', folder, '-p', String(port), '-h', '127.0.0.1', '-k', folder, '-F']
  }
}

export function canStart(kind) {
  return KINDS[kind].binaries.every(findBinary)
}

export async function startServer(kind) {
  const { binaries, stopSignal, url: urlOf, install, run } = KINDS[kind]
  const [installer, daemon] = binaries.map(findBinary)
  const folder = mkdtempSync(join(tmpdir(), `schema-rules-${kind}-`))
  // Neither server runs as root.
  const owner = isRoot ? { uid: 65534, gid: 65534 } : {}
  if (isRoot) {
    chownSync(folder, owner.uid, owner.gid)
  }
  const options = { ...owner, cwd: folder, env: { ...process.env, TMPDIR: folder } }
  execFileSync(installer, install(folder), { ...options, stdio: 'pipe' })
  const port = await freePort()
  const url = urlOf(port)
  let child

  /** PostgreSQL has a process for each connection. */
  function signalAll(signal) {
    child.kill(signal)
    const processes = execFileSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' })
      .trim()
      .split('\n')
      .map((line) => line.trim().split(/\s+/).map(Number))
    for (const [pid, parent] of processes) {
      try {
        if (parent === child.pid) {
          process.kill(pid, signal)
        }
      } catch (error) {
        if (error.code !== 'ESRCH') {
          throw error
        }
      }
    }
  }

  const server = {
    url,
    async start() {
      child = spawn(daemon, run(folder, port), { ...options, stdio: 'ignore' })
      for (let attempt = 1; ; attempt++) {
        const client = knex({ ...knexConfig(url), log: { warn() {} } })
        const error = await client.raw('select 1').then(
          () => undefined,
          (cause) => cause
        )
        await client.destroy()
        if (error === undefined) {
          return
        }
        if (attempt === 300 || child.exitCode !== null) {
          throw new Error(`${kind} did not start`, { cause: error })
        }
        await sleep(100)
      }
    },
    async stop() {
      if (child.exitCode !== null || child.signalCode !== null) {
        return
      }
      const exited = once(child, 'exit')
      signalAll('SIGCONT')
      child.kill(stopSignal)
      await exited
    },
    freeze: () => signalAll('SIGSTOP'),
    thaw: () => signalAll('SIGCONT'),
    async dispose() {
      await server.stop()
      rmSync(folder, { recursive: true, force: true })
    }
  }
  process.once('exit', () => child.kill('SIGKILL'))
  await server.start()
  return server
}
