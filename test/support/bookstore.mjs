import { spawn } from 'node:child_process'
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { until } from './apps.mjs'
import { freePort } from './servers.mjs'

export const book = {
  itemName: 'A Book',
  itemVendorId: 2,
  itemCategoryId: 4,
  itemModelYear: 2021,
  itemListPrice: 19.99
}

/**
 * A server in a process of its own: the bookstore, or another script that takes the same
 * environment.
 */
export async function startProcess(
  t,
  databaseUrl,
  script = new URL('../../dist/example/server.js', import.meta.url)
) {
  const port = await freePort()
  // On MariaDB, the bookstore reads and writes date-times in its process's time zone.
  const env = {
    PATH: process.env.PATH,
    PORT: String(port),
    DATABASE_URL: databaseUrl,
    LOG_LEVEL: 'warn',
    TZ: 'UTC'
  }
  const child = spawn(process.execPath, [fileURLToPath(script)], {
    env,
    stdio: ['ignore', 'pipe', 'pipe']
  })
  const exited = once(child, 'exit')
  const server = {
    origin: `http://127.0.0.1:${port}`,
    output: '',
    async send(method, path, body, headers) {
      const type = body === undefined ? {} : { 'content-type': 'application/json' }
      const response = await fetch(server.origin + path, {
        method,
        headers: { ...type, ...headers },
        body: typeof body === 'string' ? body : JSON.stringify(body)
      })
      const text = await response.text()
      return {
        statusCode: response.status,
        headers: response.headers,
        text,
        json: () => JSON.parse(text)
      }
    },
    kill(signal) {
      child.kill(signal)
      return exited
    }
  }
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => {
      server.output += text
    })
  }
  t.teardown(() => server.kill('SIGKILL'))
  await until(() => {
    if (child.exitCode !== null) {
      throw new Error(`The server ended: ${server.output}`)
    }
    return server.send('GET', '/').then(
      () => true,
      () => false
    )
  })
  return server
}

export async function listAll(server, table) {
  const { data, total } = (await server.send('GET', `/api/${table}?pageSize=100`)).json()
  if (data.length !== total) {
    throw new Error(`${table} has more than one page`)
  }
  return data
}

/** The SHA-256 of each migration's file in a checkout, whichever line ends git gave it. */
export function migrationDigests(checkout) {
  const folder = join(checkout, 'db', 'migrations')
  const digest = (name) =>
    createHash('sha256')
      .update(readFileSync(join(folder, name), 'utf8').replaceAll('\r\n', '\n'))
      .digest('hex')
  return Object.fromEntries(readdirSync(folder).map((name) => [name, digest(name)]))
}
