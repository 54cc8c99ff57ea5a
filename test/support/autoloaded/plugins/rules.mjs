import fastifyPlugin from 'fastify-plugin'
import schemaRules from 'fastify-schema-rules'

export default fastifyPlugin(async (app, { knex }) => {
  await app.register(schemaRules, { knex })
})
