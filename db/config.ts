import { mkdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Knex } from 'knex'

// This file runs from dist/db.
const DEFAULT_FILE = join(__dirname, '..', '..', 'data', 'bookstore.sqlite')
const BUSY_WAIT_MS = 5000
const BUSY_PAUSE_MS = 20

interface SqliteConnection {
  pragma(text: string): unknown
}

/**
 * The knex config for a `DATABASE_URL`: `mariadb://…`, `postgres://…` or `sqlite:<path>`. With
 * none, a SQLite file in `data/`.
 */
export function knexConfig(url = ''): Knex.Config {
  if (url === '' || url.startsWith('sqlite:')) {
    return sqliteConfig(url.replace(/^sqlite:(\/\/)?/, '') || DEFAULT_FILE)
  }
  if (/^postgres(ql)?:\/\//.test(url)) {
    return { client: 'pg', connection: url }
  }
  if (!/^(mariadb|mysql):\/\//.test(url)) {
    throw new Error('DATABASE_URL must start with mariadb://, postgres:// or sqlite:')
  }
  const { hostname, port, username, password, pathname, searchParams } = new URL(url)
  const connection = {
    host: hostname.replace(/^\[|\]$/g, ''),
    port: Number(port || 3306),
    user: decodeURIComponent(username),
    password: decodeURIComponent(password),
    database: decodeURIComponent(pathname.slice(1)),
    // The driver gives up after one second, which a busy machine can exceed. This is mysql2's
    // default.
    connectTimeout: 10_000,
    // JSON.stringify refuses the BigInts that the driver gives by default.
    bigIntAsNumber: true,
    insertIdAsNumber: true,
    ...Object.fromEntries(
      [...searchParams].map(([name, value]) => [
        name,
        value === 'true' || (value !== 'false' && value)
      ])
    )
  }
  return { client: 'mariadb', connection }
}

function sqliteConfig(filename: string): Knex.Config {
  mkdirSync(dirname(filename), { recursive: true })
  return {
    client: 'better-sqlite3',
    connection: { filename },
    useNullAsDefault: true,
    pool: {
      afterCreate(connection: SqliteConnection, done: (error?: unknown) => void) {
        prepareConnection(connection).then(() => done(), done)
      }
    }
  }
}

async function prepareConnection(connection: SqliteConnection): Promise<void> {
  await switchToWal(connection)
  connection.pragma('synchronous = full')
  connection.pragma('foreign_keys = on')
}

/**
 * When two processes switch a new file at once, SQLite refuses one of them without waiting for its
 * busy timeout.
 */
async function switchToWal(connection: SqliteConnection): Promise<void> {
  const giveUpAt = Date.now() + BUSY_WAIT_MS
  while (true) {
    try {
      connection.pragma('journal_mode = wal')
      return
    } catch (error) {
      if ((error as { code?: string }).code !== 'SQLITE_BUSY' || Date.now() > giveUpAt) {
        throw error
      }
      await sleep(BUSY_PAUSE_MS)
    }
  }
}
