// One contender, in a process of its own. It tells its parent the port, and its heap's size when asked.
import Fastify from 'fastify'
import createKnex from 'knex'
import { knexConfig } from '../dist/db/config.js'
import { CONTENDERS } from './contenders.mjs'

const [name, url] = process.argv.slice(2)
const { ajv, setUp } = CONTENDERS[name]
const knex = url && createKnex({ ...knexConfig(url), pool: { min: 10, max: 10 } })
const app = Fastify({ ajv: ajv?.(knex) ?? {} })
await setUp(app, knex, url)
await app.listen({ host: '127.0.0.1', port: 0 })

process.on('message', (collect) => {
  if (collect) globalThis.gc()
  process.send(process.memoryUsage().heapUsed)
})
process.on('disconnect', () => process.exit())
process.send(app.server.address().port)
