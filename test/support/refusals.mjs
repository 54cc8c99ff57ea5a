import { createApp, PATIENT, post } from './apps.mjs'

export const SERVERS_FAULT = '500 FST_RULES_WRITE_REFUSED'

/** A reply as its status, and then its violations or its code. */
export function outcomeOf(response) {
  if (response.statusCode < 300) {
    return String(response.statusCode)
  }
  const { errors, code } = response.json()
  const faults = errors?.map(({ pointer, rule }) => `${pointer} ${rule}`.trim()) ?? [code]
  return [response.statusCode, ...faults].join(' ')
}

/**
 * `send(write, body, path)` runs `write` as a route's handler. `schemas` has a body schema for each
 * path. The outcome ends in ", logged" if an error was logged, and in ", leaks" if the reply has
 * SQL or a name that starts with `zz`.
 */
export async function startWriting(t, options, schemas = {}) {
  const app = await createApp(t, { limits: PATIENT, ...options })
  let handler
  for (const [path, body] of Object.entries({ any: undefined, ...schemas })) {
    app.post(`/${path}/:id?`, { schema: body && { body } }, async (request) => {
      await handler(request.body, request)
      return 'done'
    })
  }
  await app.ready()

  async function send(write, body, path = 'any') {
    handler = write
    app.logs.length = 0
    const url = `/${path}`
    const response = await (body === undefined ? app.inject().post(url) : post(app, url, body))
    const isLogged = app.logs.some(({ err }) => err !== undefined)
    const leaks = /zz|insert into|update [`"]|select /i.test(response.body)
    return [outcomeOf(response), isLogged && 'logged', leaks && 'leaks'].filter(Boolean).join(', ')
  }
  return { app, send }
}
