// Prints the milliseconds that a route for each of many tables takes to be ready. With the plugin,
// deriving the schemas counts.
import Fastify from 'fastify'
import createKnex from 'knex'
import { knexConfig } from '../dist/db/config.js'

const TABLES = 300
const [name, url] = process.argv.slice(2)
const knex = createKnex(knexConfig(url))
const names = Array.from({ length: TABLES }, (_, index) => `derived${index}`)

async function createTables() {
  for (const [index, table] of names.entries()) {
    await knex.schema.createTable(table, (columns) => {
      columns.increments('id')
      columns
        .integer('parentId')
        .unsigned()
        .references(`${names[Math.max(index - 1, 0)]}.id`)
      columns.string('code', 20).notNullable().unique()
      columns.string('title', 100).notNullable()
      columns.text('note')
      columns.decimal('price', 8, 2).notNullable().checkPositive(`${table}_price`)
      columns.integer('stock').notNullable().defaultTo(0)
      columns.enu('state', ['new', 'open', 'done']).notNullable()
      columns.boolean('isLive')
      columns.datetime('createdAt')
    })
  }
}

/** Plain Fastify is handed the same schemas, and ignores their rules. */
async function timeStartUp() {
  const schemas = []
  if (name === 'plain') {
    const validator = await (await import('fastify-schema-rules')).createValidator({ knex })
    for (const table of names) {
      schemas.push(await validator.fromTable(table))
    }
  }
  const startedAt = performance.now()
  const app = Fastify(name === 'plain' ? { ajv: { customOptions: { strict: false } } } : {})
  if (name === 'rules') {
    await app.register(import('fastify-schema-rules'), { knex })
  }
  for (const [index, table] of names.entries()) {
    app.post(
      `/${table}`,
      { schema: { body: schemas[index] ?? (await app.rules.fromTable(table)) } },
      async () => ({})
    )
  }
  await app.ready()
  console.log(performance.now() - startedAt)
}

await (name === 'create' ? createTables() : timeStartUp())
await knex.destroy()
