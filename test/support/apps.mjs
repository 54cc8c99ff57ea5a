import { setTimeout as sleep } from 'node:timers/promises'
import Fastify from 'fastify'
import schemaRules, { createValidator } from 'fastify-schema-rules'

/** An app with the plugin. `app.logs` holds what it logs from `warn` up. */
export async function createApp(t, options = {}, serverOptions = {}) {
  const logs = []
  const app = Fastify({
    logger: { level: 'warn', stream: { write: (line) => logs.push(JSON.parse(line)) } },
    ...serverOptions
  })
  t.teardown(() => app.close())
  await app.register(schemaRules, options)
  return app.decorate('logs', logs)
}

/** Limits for a test that is not about the timeout, which a busy machine could otherwise reach. */
export const PATIENT = { timeoutMs: 600_000 }

export const echo = async (request) => ({ body: request.body })

export function post(app, url, body, headers = {}, method = 'POST') {
  return app.inject({
    method,
    url,
    payload: JSON.stringify(body),
    headers: { 'content-type': 'application/json', ...headers }
  })
}

/** One route with this body schema, as a function that posts to it. */
export async function route(t, body, options, serverOptions) {
  const app = await createApp(t, options, serverOptions)
  app.post('/', { schema: { body } }, echo)
  await app.ready()
  return Object.assign((payload, headers) => post(app, '/', payload, headers), { app })
}

const brief = ({ pointer, rule }) => `${pointer} ${rule}`.trim()

/** A reply's violations as `<pointer> <rule>`. Any other failure is its status. */
export function faults(response) {
  return response.statusCode < 300
    ? []
    : (response.json().errors?.map(brief) ?? [response.statusCode])
}

/** How many replies had each status with each list of faults. */
export function tally(responses) {
  const counts = {}
  for (const outcome of responses.map((response) =>
    [response.statusCode, ...faults(response)].join(' ')
  )) {
    counts[outcome] = (counts[outcome] ?? 0) + 1
  }
  return counts
}

export const messages = (response) => response.json().errors.map(({ message }) => message)

/** A function that validates with no Fastify and gives the violations as `faults` does. */
export async function checker(options) {
  const validator = await createValidator(options)
  return Object.assign(
    async (...args) => (await validator.validate(...args)).violations?.map(brief) ?? [],
    { validator }
  )
}

export const object = (properties, rest) => ({ type: 'object', properties, ...rest })
export const list = (items, rest) => ({ type: 'array', items, ...rest })
export const range = (length, map = (index) => index) =>
  Array.from({ length }, (_, index) => map(index))

/**
 * Waits for a condition that something else brings about. The bound only names what hangs, so it is
 * far beyond a busy machine's pace.
 */
export async function until(condition, what = String(condition)) {
  for (const end = performance.now() + 120_000; performance.now() < end;) {
    if (await condition()) {
      return
    }
    await sleep(20)
  }
  throw new Error(`Never happened: ${what}`)
}
