// One contender, in a process of its own. It tells its parent the port, and its heap's size when
// asked.
import { executionAsyncResource } from 'node:async_hooks'
import Fastify from 'fastify'
import createKnex from 'knex'
import { knexConfig } from '../dist/db/config.js'
import { CONTENDERS } from './contenders.mjs'

// If full collections find no tick alive, V8 forgets the shape of Node's tick objects, and
// process.nextTick stays about four times slower. Which contenders that strikes is chance, so each
// keeps one.
process.nextTick(() => {
  globalThis.keptTick = executionAsyncResource()
})

const [name, url] = process.argv.slice(2)
const { ajv, setUp } = CONTENDERS[name]
const knex = url && createKnex({ ...knexConfig(url), pool: { min: 10, max: 10 } })
const app = Fastify({ ajv: ajv?.(knex) ?? {} })
await setUp(app, knex, url)
await app.listen({ host: '127.0.0.1', port: 0 })

process.on('message', (collect) => {
  if (collect) {
    globalThis.gc()
  }
  process.send(process.memoryUsage().heapUsed)
})
process.on('disconnect', () => process.exit())
process.send(app.server.address().port)
