// Each data layer writes, and the plugin gets only its pool or a URL.
import { execFileSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import fastifyMysql from '@fastify/mysql'
import fastifyPostgres from '@fastify/postgres'
import { PrismaMariaDb } from '@prisma/adapter-mariadb'
import { PrismaPg } from '@prisma/adapter-pg'
import * as mysqlCore from 'drizzle-orm/mysql-core'
import { drizzle as drizzleMysql } from 'drizzle-orm/mysql2'
import { drizzle as drizzlePg } from 'drizzle-orm/node-postgres'
import * as pgCore from 'drizzle-orm/pg-core'
import Fastify from 'fastify'
import { Kysely, MysqlDialect, PostgresDialect } from 'kysely'
import mysql from 'mysql2'
import { Model } from 'objection'
import pg from 'pg'
import postgresJs from 'postgres'
import { DataTypes, Sequelize } from 'sequelize'
import t from 'tap'
import { DataSource, EntitySchema } from 'typeorm'
import schemaRules from '../../dist/plugins/index.mjs'
import { object, PATIENT, post, range, tally } from '../support/apps.mjs'
import { eachEngine, oneDriver, servers } from '../support/databases.mjs'
import { hasSnapshotIsolation, snapshotIsolation } from '../support/snapshot-isolation.mjs'
import { run, serialKey } from '../support/tables.mjs'

// Prisma colours its errors only for a terminal, or if it is told to.
process.env.FORCE_COLOR = '1'

const COLUMNS = { userName: 'user_name', teamId: 'team_id', age: 'age' }
const toRow = (body) =>
  Object.fromEntries(Object.entries(body).map(([field, value]) => [COLUMNS[field], value]))
const isPostgres = ({ kind }) => kind === 'postgres'
const mysqlUrl = ({ url }) => url.replace(/^mariadb:/, 'mysql:')
const byUrl = (database) => ({
  client: isPostgres(database) ? 'pg' : 'mariadb',
  connection: database.url
})

const prismaClients = {}

function generatePrismaClient(provider) {
  const folder = new URL(`node_modules/.prisma-${provider}/`, import.meta.url)
  const schema = fileURLToPath(new URL('schema.prisma', folder))
  mkdirSync(folder, { recursive: true })
  writeFileSync(
    schema,
    `
    generator client {\n provider = "prisma-client-js"\n output = "./client"\n }
    datasource db {\n provider = "${provider}"\n }
    model User {\n id Int @id @default(autoincrement())\n userName String? @map("user_name")\n teamId Int? @map("team_id")\n age Int?\n @@map("zz_users")\n }
    model Team {\n id Int @id\n @@map("zz_teams")\n }`
  )
  // Otherwise it downloads an engine that it does not need, and reports its use.
  const env = {
    PATH: process.env.PATH,
    HOME: process.env.HOME,
    PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
    CHECKPOINT_DISABLE: '1'
  }
  execFileSync(
    fileURLToPath(new URL('node_modules/.bin/prisma', import.meta.url)),
    ['generate', '--schema', schema],
    { env, stdio: 'ignore' }
  )
  return createRequire(folder)('./client').PrismaClient
}

function driverPool(database) {
  const pool = isPostgres(database)
    ? new pg.Pool({ connectionString: database.url })
    : mysql.createPool(mysqlUrl(database))
  return {
    pool,
    knex: { client: isPostgres(database) ? 'pg' : 'mysql2', connectionPool: pool },
    close: () => (pool.promise?.() ?? pool).end()
  }
}

const prismaWith = (errorFormat) => async (database) => {
  const provider = isPostgres(database) ? 'postgresql' : 'mysql'
  const PrismaClient = (prismaClients[provider] ??= generatePrismaClient(provider))
  const adapter = isPostgres(database)
    ? new PrismaPg({ connectionString: database.url })
    : new PrismaMariaDb(database.config.connection)
  const prisma = new PrismaClient({ adapter, errorFormat })
  return {
    knex: byUrl(database),
    insert: (data) => prisma.user.create({ data }),
    remove: () => prisma.team.deleteMany(),
    find: (where) => prisma.user.findMany({ where }),
    addTeamAfter: (rival, data) =>
      prisma.$transaction(
        async (transaction) => {
          await transaction.$executeRawUnsafe(snapshotIsolation('on'))
          await transaction.team.findMany()
          await rival()
          return transaction.team.create({ data })
        },
        { maxWait: PATIENT.timeoutMs, timeout: PATIENT.timeoutMs }
      ),
    close: () => prisma.$disconnect()
  }
}

function objectionOn(knex) {
  class User extends Model {
    static tableName = 'zz_users'
  }
  class Team extends Model {
    static tableName = 'zz_teams'
  }
  return {
    insert: (body) => User.query(knex).insert(toRow(body)),
    remove: () => Team.query(knex).delete(),
    find: (where) => User.query(knex).where(where),
    addTeamAfter: (rival, data) =>
      knex.transaction(async (transaction) => {
        await transaction.raw(snapshotIsolation('on'))
        await Team.query(transaction)
        await rival()
        return Team.query(transaction).insert(data)
      }),
    close() {}
  }
}

/**
 * Each gives the plugin's option `knex`, an insert of a user, a delete of all teams, and a way to
 * close.
 */
const LAYERS = {
  Prisma: prismaWith('colorless'),
  'Prisma with pretty errors': prismaWith('pretty'),
  'Prisma with minimal errors': prismaWith('minimal'),

  Objection: ({ knex }) => ({ knex, ...objectionOn(knex) }),
  'Objection on a knex of its own': (database) => ({
    knex: database.connect(),
    ...objectionOn(database.knex)
  }),

  async Drizzle(database) {
    const { pool, ...rest } = driverPool(database)
    const [db, table, int, text] = isPostgres(database)
      ? [drizzlePg(pool), pgCore.pgTable, pgCore.integer, pgCore.text]
      : [drizzleMysql(pool), mysqlCore.mysqlTable, mysqlCore.int, mysqlCore.text]
    const users = table('zz_users', {
      userName: text('user_name'),
      teamId: int('team_id'),
      age: int('age')
    })
    return {
      ...rest,
      insert: (body) => db.insert(users).values(body),
      remove: () => db.delete(table('zz_teams', {}))
    }
  },

  async Kysely(database) {
    const { pool, ...rest } = driverPool(database)
    const db = new Kysely({
      dialect: isPostgres(database) ? new PostgresDialect({ pool }) : new MysqlDialect({ pool })
    })
    return {
      ...rest,
      insert: (body) => db.insertInto('zz_users').values(toRow(body)).execute(),
      remove: () => db.deleteFrom('zz_teams').execute()
    }
  },

  async TypeORM(database) {
    const columns = {
      id: { type: 'int', primary: true, generated: true },
      ...Object.fromEntries(
        Object.entries(COLUMNS).map(([field, name]) => [
          field,
          { name, type: field === 'userName' ? 'varchar' : 'int', nullable: true }
        ])
      )
    }
    const users = new EntitySchema({ name: 'User', tableName: 'zz_users', columns })
    const source = await new DataSource({
      type: isPostgres(database) ? 'postgres' : 'mariadb',
      url: isPostgres(database) ? database.url : mysqlUrl(database),
      entities: [users]
    }).initialize()
    const knex = isPostgres(database)
      ? { client: 'pg', connectionPool: source.driver.master }
      : { client: 'mysql2', connectionPool: source.driver.pool }
    return {
      knex,
      insert: (body) => source.getRepository(users).insert({ ...body }),
      remove: () => source.query('delete from zz_teams'),
      close: () => source.destroy()
    }
  },

  async Sequelize(database) {
    const sequelize = new Sequelize(isPostgres(database) ? database.url : mysqlUrl(database), {
      logging: false,
      define: { timestamps: false, underscored: true }
    })
    const User = sequelize.define(
      'User',
      { userName: DataTypes.STRING, teamId: DataTypes.INTEGER, age: DataTypes.INTEGER },
      { tableName: 'zz_users' }
    )
    const Team = sequelize.define('Team', {}, { tableName: 'zz_teams' })
    return {
      knex: byUrl(database),
      insert: (body) => User.create(body),
      remove: () => Team.destroy({ where: {} }),
      close: () => sequelize.close()
    }
  },

  async 'postgres.js'(database) {
    const sql = postgresJs(database.url)
    return {
      knex: byUrl(database),
      insert: (body) => sql`insert into zz_users ${sql(toRow(body))}`,
      remove: () => sql`delete from zz_teams`,
      close: () => sql.end()
    }
  },

  async '@fastify/postgres or @fastify/mysql'(database, app) {
    await (isPostgres(database)
      ? app.register(fastifyPostgres, { connectionString: database.url })
      : app.register(fastifyMysql, { connectionString: mysqlUrl(database), promise: true }))
    const { pool } = app.pg ?? app.mysql
    const marks = (row) =>
      Object.keys(row).map((_column, index) => (isPostgres(database) ? `$${index + 1}` : '?'))
    const insert = (body) =>
      pool.query(
        `insert into zz_users (${Object.keys(toRow(body))}) values (${marks(body)})`,
        Object.values(body)
      )
    return {
      knex: { client: isPostgres(database) ? 'pg' : 'mysql2', connectionPool: pool },
      insert,
      remove: () => pool.query('delete from zz_teams'),
      close() {}
    }
  }
}

const plain = object({
  userName: { type: 'string' },
  teamId: { type: 'integer' },
  age: { type: 'integer' }
})
const withRules = object({
  userName: { type: 'string', unique: { table: 'zz_users', column: 'user_name' } },
  teamId: { type: 'integer', exists: { table: 'zz_teams', column: 'id' } }
})

for (const [name, connect] of Object.entries(LAYERS)) {
  eachEngine(
    t,
    name,
    async (t, database) => {
      const { knex, kind } = database
      await run(
        knex,
        `create table zz_teams (id integer primary key); insert into zz_teams values (1), (2); create table other (id integer, user_name varchar(3) unique);
      create table zz_users (id ${serialKey[kind]}, user_name varchar(5) not null unique, team_id integer, age smallint check (age > 0), foreign key (team_id) references zz_teams (id))`
      )
      const app = Fastify()
      const layer = await connect(database, app)
      t.teardown(async () => {
        await app.close()
        await layer.close()
      })
      const insert = async ({ body }) => (await layer.insert(body)) && 'stored'
      app.register(async (scope) => {
        await scope.register(schemaRules, { knex: layer.knex, limits: PATIENT })
        scope.post('/rules', { schema: { body: withRules } }, insert)
        scope.post(
          '/too-late',
          { schema: { body: withRules } },
          async (request) => (await knex('zz_teams').where('id', 2).delete()) && insert(request)
        )
      })
      app.register(async (scope) => {
        await scope.register(schemaRules, {
          knex: layer.knex,
          limits: PATIENT,
          constraintErrors: true
        })
        scope.post('/plain', { schema: { body: plain } }, insert)
        scope.post('/find', async ({ body }) => await layer.find(body))
        scope.delete('/teams', async () => await layer.remove())
      })

      t.same(
        tally(
          await Promise.all(range(10, () => post(app, '/rules', { userName: 'ann', teamId: 1 })))
        ),
        { 200: 1, '400 /userName unique': 9 },
        'a lost race'
      )
      t.same(tally([await post(app, '/too-late', { userName: 'bo', teamId: 2 })]), {
        '400 /teamId exists': 1
      })
      const cases = [
        [{ userName: 'ann', age: 1 }, '400 /userName unique'],
        [{ age: 3 }, '400 /userName required'],
        [{ userName: 'cy', teamId: 9 }, '400 /teamId exists'],
        [{ userName: 'cy', age: -1 }, '400 /age constraint']
      ]
      if (servers(database)) {
        cases.push([{ userName: 'far too long', age: 3 }, '400 /userName maxLength'])
        cases.push([{ userName: 'cy', age: 70000 }, '400 /age type'])
      }
      for (const [body, expected] of cases) {
        const response = await post(app, '/plain', body)
        t.same(Object.keys(tally([response])), [expected])
        t.notMatch(response.body, /zz_|insert/i)
      }
      t.same(tally([await app.inject({ method: 'DELETE', url: '/teams' })]), { '409 inUse': 1 })
      if (layer.find !== undefined && isPostgres(database)) {
        const search = await post(app, '/find', { age: 70000 })
        t.equal(search.statusCode, 500, 'a bad value in a search is no refused write')
      }
    },
    (engine) => runsOn(name, engine)
  )
}

for (const name of ['Prisma', 'Objection']) {
  eachEngine(
    t,
    `${name}, under snapshot isolation`,
    async (t, database) => {
      const { knex } = database
      if (!(await hasSnapshotIsolation(knex))) {
        return t.skip('this server has no snapshot isolation')
      }
      await knex.raw('create table zz_teams (id integer primary key)')
      const layer = await LAYERS[name](database)
      t.teardown(() => layer.close())
      const app = Fastify()
      t.teardown(() => app.close())
      await app.register(schemaRules, { knex: layer.knex, limits: PATIENT, constraintErrors: true })
      app.post('/', ({ body }) => layer.addTeamAfter(() => knex('zz_teams').insert(body), body))
      t.same(tally([await post(app, '/', { id: 1 })]), { '400 /id unique': 1 })
    },
    ({ name }) => name === 'mariadb'
  )
}

function runsOn(name, engine) {
  if (name.startsWith('Objection')) {
    return true
  }
  return servers(engine) && oneDriver(engine) && (name !== 'postgres.js' || isPostgres(engine))
}
