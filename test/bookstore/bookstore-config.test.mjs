import { join } from 'node:path'
import Database from 'better-sqlite3'
import createKnex from 'knex'
import t from 'tap'
import { knexConfig } from '../../dist/db/config.js'

function open(t, file) {
  const knex = createKnex({ ...knexConfig(`sqlite:${file}`), log: { warn() {} } })
  t.teardown(() => knex.destroy())
  return knex
}

t.test('a new SQLite file opens while another process is writing to it', async (t) => {
  const file = join(t.testdir(), 'new.sqlite')
  const other = new Database(file)
  other.exec('begin immediate')
  setTimeout(() => other.exec('commit').close(), 200)
  const knex = open(t, file)
  t.same(await knex.raw('pragma journal_mode'), [{ journal_mode: 'wal' }])
  t.same(await knex.raw('pragma foreign_keys'), [{ foreign_keys: 1 }])
})

t.test('a file that is no database is refused', async (t) => {
  const file = join(t.testdir({ 'notes.txt': 'Not a database. '.repeat(20) }), 'notes.txt')
  await t.rejects(open(t, file).raw('select 1'), { code: 'SQLITE_NOTADB' })
})
