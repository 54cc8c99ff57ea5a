// A server whose handler only inserts, after a pause that lets every concurrent request pass its
// check first.
import { setTimeout as sleep } from 'node:timers/promises'
import Fastify from 'fastify'
import schemaRules from 'fastify-schema-rules'
import { knexConfig } from '../../dist/db/config.js'
import { username } from './shop.mjs'

const app = Fastify()
await app.register(schemaRules, { knex: knexConfig(process.env.DATABASE_URL) })
app.post(
  '/',
  { schema: { body: { type: 'object', properties: { username } } } },
  async (request, reply) => {
    await sleep(200)
    await app.repository.knex('users').insert(request.body)
    return reply.code(201).send({})
  }
)
await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT) })
