// Each private part of a library is changed here as a later version might change it.
import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import Fastify from 'fastify'
import schemaRules, { createValidator } from 'fastify-schema-rules'
import t from 'tap'
import { createDatabase, sqlite } from '../support/databases.mjs'

const symbolOf = (app, name) =>
  Object.getOwnPropertySymbols(app).find(({ description }) => description === `fastify.${name}`)
const contextOf = (app) => app[symbolOf(app, '404ContextKey')]

t.test('Fastify', async (t) => {
  for (const [change, problem] of [
    [
      (app) => delete app[symbolOf(app, 'schemaErrorFormatter')],
      /it has no "fastify.schemaErrorFormatter"/
    ],
    [
      (app) => delete app[symbolOf(app, 'schemaController')].isCustomValidatorCompiler,
      /schema controller has changed/
    ],
    [(app) => delete contextOf(app).attachValidation, /context has changed/],
    [
      (app) => Object.assign(contextOf(app), { errorHandler() {} }),
      /error handlers are not a chain/
    ],
    [
      (app) => Object.assign(app, { [symbolOf(app, 'Request')]: class {} }),
      /it has no "fastify.context"/
    ]
  ]) {
    const app = Fastify()
    await app.after()
    change(app)
    await t.rejects(app.register(schemaRules).ready(), {
      code: 'FST_RULES_SETUP',
      message: new RegExp(`version of Fastify is not supported: .*${problem.source}`)
    })
  }
})

t.test('knex', async (t) => {
  const { connect } = await createDatabase(t, sqlite)
  for (const [change, problem] of [
    [{ cancelQuery: undefined }, /version of knex is not supported: its client has no cancelQuery/],
    [
      { getPoolSettings: () => ({ validate: () => true }) },
      /would hand out a connection that was given up/
    ]
  ]) {
    const knex = connect()
    Object.assign(knex.client, change)
    await t.rejects(createValidator({ knex }), problem)
  }
})

t.test('Ajv', async (t) => {
  for (const [change, problem] of [
    ...['dynamicAnchors', 'errors', 'vErrors', 'instancePath'].map((name) => [
      `require('ajv/dist/compile/names').default.${name}.str = 'renamed'`,
      /generated code does not have/
    ]),
    [
      "delete require('ajv/dist/vocabularies/applicator/contains').default.code",
      /"contains" does not generate code/
    ]
  ]) {
    const script = `${change}; require('fastify-schema-rules').createValidator().catch((error) => console.log(error.message))`
    const { stdout } = await promisify(execFile)(process.execPath, ['-e', script], { env: {} })
    t.match(stdout, new RegExp(`version of Ajv is not supported: .*${problem.source}`), change)
  }
})
