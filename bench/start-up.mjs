// Prints the milliseconds that 500 routes with different schemas take to be ready. Loading the
// plugin and reading the catalog count.
import Fastify from 'fastify'
import createKnex from 'knex'
import { knexConfig } from '../dist/db/config.js'

const [name, url] = process.argv.slice(2)
const knex = createKnex(knexConfig(url))
const startedAt = performance.now()
const app = Fastify()
const withRules = name === 'rules'
if (withRules) {
  await app.register(import('fastify-schema-rules'), { knex })
}
for (let index = 0; index < 500; index++) {
  const values = [index, index + 1]
  const properties = {
    [`name${index}`]: { type: 'string', ...(withRules ? { notBlank: true } : { pattern: '\\S' }) },
    status: { type: 'integer', ...(withRules ? { oneOfIntegers: values } : { enum: values }) },
    itemVendorId: { type: 'integer' },
    itemCategoryId: { type: 'integer' }
  }
  app.post(
    `/${index}`,
    {
      schema: {
        body: {
          type: 'object',
          required: Object.keys(properties),
          properties,
          ...(withRules && { vendorCategoryAllowed: true })
        }
      }
    },
    async () => ({})
  )
}
await app.ready()
console.log(performance.now() - startedAt)
await knex.destroy()
