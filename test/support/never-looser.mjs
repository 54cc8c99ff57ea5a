// Random routes, in one app with the plugin and one without. What the plain app refuses, the other
// refuses. What it takes, the other takes too, unless that breaks a rule.
import fc from 'fast-check'
import schemaRules from 'fastify-schema-rules'
import { PATIENT } from './apps.mjs'
import { run } from './tables.mjs'

export const createRooms = (knex) =>
  run(
    knex,
    `
  create table rooms (id integer primary key); insert into rooms values (1)`
  )

const PARTS = ['params', 'body', 'querystring', 'headers']

/** Of the values below, each rule takes only 1, as a number or as a text. */
const RULES = {
  none: {},
  static: { digits: { integer: 1, fraction: 0 } },
  database: { exists: { table: 'rooms', column: 'id' } }
}
const [GOOD, BREAKS_RULE, TOO_BIG, NO_NUMBER] = [1, 12, 50, 'no']

const asErrors = (error) => error.issues.map(({ message }) => ({ instancePath: '', message }))
const asResult = ({ error, data }) => (error ? { error } : { value: data })

/** Gives `false`, and leaves the reasons in `errors`, as Ajv does. */
function withErrors(schema, deliver) {
  const validate = (data) =>
    deliver(() => {
      const { error } = schema.safeParse(data)
      validate.errors = error ? asErrors(error) : null
      return !error
    })
  return validate
}

/** Each way in which a validator of the app's own can answer. */
const VALIDATORS = {
  result: (schema) => (data) => asResult(schema.safeParse(data)),
  errorList: (schema) => (data) => {
    const { error } = schema.safeParse(data)
    return error ? { error: asErrors(error) } : true
  },
  verdict: (schema) => withErrors(schema, (decide) => decide()),
  bareVerdict: (schema) => (data) => schema.safeParse(data).success,
  throwing: (schema) => (data) => ({ value: schema.parse(data) }),
  promisedResult: (schema) => async (data) => asResult(await schema.safeParseAsync(data)),
  promisedVerdict: (schema) => withErrors(schema, (decide) => Promise.resolve().then(decide)),
  promisedBareVerdict: (schema) => async (data) => schema.safeParse(data).success,
  rejecting: (schema) => (data) => schema.parseAsync(data),
  thenable: (schema) => (data) => ({ then: (...args) => schema.parseAsync(data).then(...args) })
}

const isSmall = { keyword: 'isSmall', async: true, validate: async (_, value) => value <= 20 }

const part = fc.record({
  rule: fc.constantFrom(...Object.keys(RULES)),
  isAsync: fc.boolean(),
  validator: fc.constantFrom(...Object.keys(VALIDATORS)),
  // Under the app's compiler, a part need not be Zod's.
  isForeign: fc.constantFrom(false, false, false, true)
})
const value = fc.constantFrom(GOOD, GOOD, GOOD, GOOD, GOOD, BREAKS_RULE, TOO_BIG, NO_NUMBER)
const forEachPart = (arbitrary) => Object.fromEntries(PARTS.map((name) => [name, arbitrary]))
const route = fc.record({
  isZod: fc.constantFrom(true, true, false),
  attachValidation: fc.constantFrom(false, false, true),
  parts: fc.record(forEachPart(part), { requiredKeys: [] }),
  requests: fc.array(fc.record(forEachPart(value)), { minLength: 6, maxLength: 6 })
})

const ruleOf = ({ isZod }, { rule, isForeign }) => (isZod && isForeign ? 'none' : rule)

function schemaFor(route, part, z, hasRules) {
  const rules = hasRules ? RULES[ruleOf(route, part)] : {}
  if (!route.isZod) {
    const n = { type: 'integer', ...(part.isAsync ? { isSmall: true } : { maximum: 20 }), ...rules }
    return { ...(part.isAsync && { $async: true }), type: 'object', properties: { n } }
  }
  const zod = z.looseObject({ n: z.coerce.number().max(20).meta(rules) })
  return part.isForeign ? { unwrap: () => zod } : zod
}

function addRoute(app, index, route, z, hasRules) {
  const { isZod, attachValidation, parts } = route
  const schemas = Object.entries(parts).map(([name, part]) => [
    name,
    schemaFor(route, part, z, hasRules)
  ])
  const validatorCompiler = ({ schema, httpPart }) => {
    return VALIDATORS[parts[httpPart].validator](schema.unwrap?.() ?? schema)
  }
  const options = {
    schema: Object.fromEntries(schemas),
    attachValidation,
    ...(isZod && { validatorCompiler })
  }
  app.post(`/${index}/:n`, options, async (request, reply) => {
    return reply.code(request.validationError ? 422 : 200).send({})
  })
}

async function statusOf(app, index, { params, body, querystring, headers }) {
  const url = `/${index}/${params}?n=${querystring}`
  const response = await app.inject({
    method: 'POST',
    url,
    headers: { n: headers },
    payload: { n: body }
  })
  return response.statusCode
}

/** A rule on an earlier part may refuse first, and with another status. */
function expectedStatus(route, sent, plainStatus) {
  const ruled = Object.keys(route.parts).filter(
    (name) => ruleOf(route, route.parts[name]) !== 'none'
  )
  const breaksRule = ruled.some((name) => sent[name] !== GOOD)
  if (plainStatus !== 200) {
    return breaksRule ? 'any refusal' : plainStatus
  }
  if (!breaksRule) {
    return 200
  }
  return route.attachValidation ? 422 : 400
}

/** `options` are the plugin's, with a `knex` whose database has the rooms. */
export async function assertNeverLooser(t, { Fastify, z, options, seed, routeCount }) {
  const routes = fc.sample(route, { seed, numRuns: routeCount })
  const createServer = () => Fastify({ ajv: { customOptions: { keywords: [isSmall] } } })
  const [plain, ruled] = [createServer(), createServer()]
  t.teardown(() => Promise.all([plain.close(), ruled.close()]))
  await ruled.register(schemaRules, { limits: PATIENT, ...options })
  for (const [index, route] of routes.entries()) {
    addRoute(plain, index, route, z, false)
    addRoute(ruled, index, route, z, true)
  }

  const wrong = []
  const plainStatuses = new Set()
  for (const [index, { requests, ...route }] of routes.entries()) {
    const without = []
    for (const sent of requests) {
      without.push(await statusOf(plain, index, sent))
    }
    // All at once, so that a request which is taken for another shows.
    const statuses = await Promise.all(requests.map((sent) => statusOf(ruled, index, sent)))
    for (const [position, sent] of requests.entries()) {
      const status = statuses[position]
      const expected = expectedStatus(route, sent, without[position])
      const isRight = expected === 'any refusal' ? status >= 400 : status === expected
      if (!isRight) {
        wrong.push(JSON.stringify({ status, expected, sent, route }))
      }
      plainStatuses.add(without[position])
    }
  }
  t.same(wrong.slice(0, 3), [], `seed ${seed}: ${wrong.length} wrong replies`)
  t.ok(
    [200, 400, 422].every((status) => plainStatuses.has(status)),
    'each outcome was met'
  )
}
