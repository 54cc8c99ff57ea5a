// Each adds POST / to an app. Those for pairs refuse one that is not allowed, and tell an unknown
// vendor from a forbidden category. They rely on the foreign key, and ask about the vendor only
// once a pair has failed.
import vine from '@vinejs/vine'
import schemaRules from 'fastify-schema-rules'
import { FLOODS } from '../test/support/floods.mjs'
import { combinedStatement, loadedPairs } from './expert.mjs'
import { formSchema } from './form.mjs'
import { PAYLOAD_RULES } from './payload-rules.mjs'

const integer = { type: 'integer' }
const line = {
  type: 'object',
  required: ['itemVendorId', 'itemCategoryId'],
  properties: { itemVendorId: integer, itemCategoryId: integer }
}
const order = (extra, root) => ({
  body: {
    ...root,
    type: 'object',
    required: ['lines'],
    properties: { lines: { type: 'array', items: { ...line, ...extra } } }
  }
})
const handler = async () => ({ ok: true })

async function reasonFor(knex, { itemVendorId }) {
  return (await knex('vendors').where({ vendorId: itemVendorId }).first('vendorId'))
    ? 'notAllowed'
    : 'unknownMaster'
}

async function refusalOf(knex, pair) {
  const link = await knex('vendorcategories')
    .where({ vendorId: pair.itemVendorId, categoryId: pair.itemCategoryId, isAllowed: true })
    .first('vendorId')
  return link ? undefined : reasonFor(knex, pair)
}

const withRule = (vendorCategoryAllowed) => async (app, knex) => {
  await app.register(schemaRules, { knex })
  app.post('/', { schema: order({ vendorCategoryAllowed }) }, handler)
}

/** An item whose three choices are stated by `choices`. */
export function staticSchema(choices) {
  const [vendor, status, kind] = choices
  return {
    type: 'object',
    required: ['name', 'vendor'],
    properties: {
      name: { type: 'string' },
      vendor: { ...integer, ...vendor },
      status: { ...integer, ...status },
      kind: { type: 'string', ...kind }
    }
  }
}

export const AS_ENUMS = [{ enum: [2, 17, 33, 5, 28] }, { enum: [0, 1] }, { enum: ['book', 'film'] }]
export const AS_RULES = [
  { oneOfIntegers: [2, 17, 33, 5, 28] },
  { oneOfIntegers: [0, 1] },
  { supportedValues: ['book', 'film'] }
]

function asyncKeyword(knex) {
  return (ajv) =>
    ajv.addKeyword({
      keyword: 'pairAllowed',
      async: true,
      post: true,
      schema: false,
      async validate(pair) {
        const reason = await refusalOf(knex, pair)
        if (reason) {
          throw new ajv.constructor.ValidationError([{ keyword: 'pairAllowed', message: reason }])
        }
        return true
      }
    })
}

export const CONTENDERS = {
  rules: { setUp: withRule(true) },
  cached: { setUp: withRule({ cacheMs: 3_600_000 }) },
  ceiling: { setUp: (app) => app.post('/', { schema: order() }, handler) },
  async: {
    ajv: (knex) => ({ plugins: [asyncKeyword(knex)] }),
    setUp: (app) =>
      app.post('/', { schema: order({ pairAllowed: true }, { $async: true }) }, handler)
  },
  vine: {
    setUp(app, knex) {
      const allowed = vine.createRule(
        async (pair, _options, field) => {
          const reason = field.isValid && (await refusalOf(knex, pair))
          if (reason) {
            field.report(reason, 'pairAllowed', field)
          }
        },
        { isAsync: true }
      )
      const id = () => vine.number().withoutDecimals()
      const validator = vine.create({
        lines: vine.array(vine.object({ itemVendorId: id(), itemCategoryId: id() }).use(allowed()))
      })
      app.post('/', async (request, reply) => {
        const [error] = await validator.tryValidate(request.body)
        return error ? reply.code(400).send({ errors: error.messages }) : { ok: true }
      })
    }
  },
  hand: {
    setUp: (app, knex) =>
      app.post('/', { schema: order() }, async ({ body: { lines } }, reply) => {
        const rows = await knex('vendorcategories')
          .select('vendorId', 'categoryId')
          .where('isAllowed', true)
          .whereIn(
            ['vendorId', 'categoryId'],
            lines.map((pair) => [pair.itemVendorId, pair.itemCategoryId])
          )
        const allowed = new Set(rows.map((row) => `${row.vendorId} ${row.categoryId}`))
        const refused = lines.find(
          (pair) => !allowed.has(`${pair.itemVendorId} ${pair.itemCategoryId}`)
        )
        return refused
          ? reply.code(400).send({ reason: await reasonFor(knex, refused) })
          : { ok: true }
      })
  },
  loader: { setUp: (app, _knex, url) => app.post('/', { schema: order() }, loadedPairs(url)) },
  formRules: {
    async setUp(app, knex) {
      await app.register(schemaRules, { knex })
      app.post('/', { schema: { body: formSchema(true) } }, handler)
    }
  },
  formExpert: {
    setUp: (app, _knex, url) =>
      app.post('/', { schema: { body: formSchema(false) } }, combinedStatement(url))
  },
  staticRules: {
    async setUp(app) {
      await app.register(schemaRules)
      app.post('/', { schema: { body: staticSchema(AS_RULES) } }, handler)
    }
  },
  staticPlain: {
    setUp: (app) => app.post('/', { schema: { body: staticSchema(AS_ENUMS) } }, handler)
  }
}

for (const [name, { schema }] of Object.entries(PAYLOAD_RULES)) {
  CONTENDERS[name] = {
    setUp: async (app, knex) => (
      await app.register(schemaRules, { knex }),
      app.post('/', { schema: { body: schema } }, handler)
    )
  }
}

for (const [name, { schema, plain = schema, ajv }] of Object.entries(FLOODS)) {
  CONTENDERS[`plain ${name}`] = {
    ajv: () => ajv,
    setUp: (app) => app.post('/', { schema: { body: plain } }, handler)
  }
  CONTENDERS[`rules ${name}`] = {
    ajv: () => ajv,
    setUp: async (app) => (
      await app.register(schemaRules),
      app.post('/', { schema: { body: schema } }, handler)
    )
  }
}
