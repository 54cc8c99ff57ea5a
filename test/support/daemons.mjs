// What the throwaway clusters have in common: a folder, and a process that ends with the test
// together with all that it has started.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import createKnex from 'knex'
import { knexConfig } from '../../dist/db/config.js'
import { until } from './apps.mjs'

// None of the servers runs as root.
const owner = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {}

/**
 * A new folder, and the options that run a program in it. Those keep the test's own environment,
 * such as `PGHOST`, from the program.
 */
export function createHome(name) {
  const folder = mkdtempSync(join(tmpdir(), `schema-rules-${name}-`))
  if (owner.uid !== undefined) {
    chownSync(folder, owner.uid, owner.gid)
  }
  return {
    folder,
    options: {
      ...owner,
      cwd: folder,
      env: { PATH: `${process.env.PATH}:/usr/sbin`, TMPDIR: folder }
    }
  }
}

async function answers(url, sql) {
  const client = createKnex({ ...knexConfig(url), log: { warn() {} } })
  return client
    .raw(sql)
    .then(
      () => true,
      () => false
    )
    .finally(() => client.destroy())
}

/**
 * Resolves once `readySql` succeeds at `url`. Nothing of a throwaway server is worth a clean
 * shutdown, so `dispose` kills it.
 */
export async function startDaemon({ folder, options }, program, args, url, readySql = 'select 1') {
  const logFile = join(folder, 'log')
  const log = openSync(logFile, 'a')
  // A process group of its own takes in the scripts and the rsync that a Galera node starts.
  const child = spawn(program, args, { ...options, detached: true, stdio: ['ignore', log, log] })
  closeSync(log)
  const exited = once(child, 'exit')
  const isRunning = () => child.exitCode === null && child.signalCode === null
  const kill = () => {
    try {
      process.kill(-child.pid, 'SIGKILL')
    } catch (error) {
      if (error.code !== 'ESRCH') {
        throw error
      }
    }
  }
  // Ctrl+C does not reach that group, and would otherwise end this process with no `exit` event.
  const interrupt = () => process.exit(130)
  process.once('exit', kill).once('SIGINT', interrupt)

  async function dispose() {
    process.off('exit', kill).off('SIGINT', interrupt)
    kill()
    await exited
    rmSync(folder, { recursive: true, force: true, maxRetries: 10 })
  }

  try {
    await until(async () => !isRunning() || (await answers(url, readySql)), `${program} answers`)
    if (!isRunning()) {
      throw new Error(`${program} has ended`)
    }
  } catch (cause) {
    const text = readFileSync(logFile, 'utf8').slice(-4000)
    await dispose()
    throw new Error(`${program} did not start:\n${text}`, { cause })
  }
  return { url, isRunning, dispose }
}
