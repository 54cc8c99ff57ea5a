// Sends each flood to an app in this process, whose heap the caller limits, and prints what came of
// it.
import Fastify from 'fastify'
import schemaRules from 'fastify-schema-rules'
import { FLOODS } from './floods.mjs'

const outcomes = {}
for (const [name, { schema, ajv = {}, body }] of Object.entries(FLOODS)) {
  const app = Fastify({ ajv })
  await app.register(schemaRules)
  app.post('/', { schema: { body: schema } }, async () => ({}))
  const {
    statusCode,
    errors,
    truncated = false
  } = (
    await app.inject({
      method: 'POST',
      url: '/',
      payload: body(),
      headers: { 'content-type': 'application/json' }
    })
  ).json()
  outcomes[name] = { statusCode, errors: errors.length, truncated }
}
console.log(JSON.stringify(outcomes))
