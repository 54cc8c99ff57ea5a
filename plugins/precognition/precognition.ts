import type { FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify'
import { isRecord } from '../../lib/base/pointer.js'
import type { CompiledSchema } from '../../lib/compile/compiled-schema.js'
import { inPlace } from '../../lib/compile/schema-graph.js'
import type { Selection } from '../../lib/decide/validation.js'
import type { Report } from '../../lib/report/reporter.js'
import { routeContextOf } from '../compat/fastify-internals.js'
import { PluginState, kDeclaredIn } from '../plugin-state.js'
import { SelectedFields } from './selected-fields.js'
import { addVary } from './vary.js'

export function isLiveValidation(request: FastifyRequest): boolean {
  return request.raw.headers.precognition === 'true'
}

/**
 * An `onRequest` hook. It refuses a live validation that would otherwise run the route's handler.
 */
export function admitPrecognition(
  request: FastifyRequest,
  _reply: FastifyReply,
  done: HookHandlerDoneFunction
): void {
  const isLive = isLiveValidation(request)
  if (!isLive && request.method !== 'DELETE') {
    return done()
  }
  const { config } = routeContextOf(request)
  const speaksProtocol =
    config[kDeclaredIn] !== undefined &&
    config.precognition !== false &&
    PluginState.of(request.server)!.options.precognition
  if (speaksProtocol) {
    dropEmptyBody(request)
  }
  if (speaksProtocol || !isLive || request.is404) {
    return done()
  }
  done(
    Object.assign(new Error('This route does not take live validation requests'), {
      statusCode: 400,
      code: 'FST_RULES_PRECOGNITION_REFUSED'
    })
  )
}

/**
 * An `onSend` hook, so that a refusal from any earlier hook is marked too. Clients throw on a reply
 * that is not.
 */
export function markPrecognition(
  request: FastifyRequest,
  reply: FastifyReply,
  _payload: unknown,
  done: () => void
): void {
  addVary(reply, 'Precognition')
  if (isLiveValidation(request)) {
    reply.header('precognition', 'true')
  }
  done()
}

/**
 * For the part that holds the form's fields, which of them to report on. The other parts are
 * validated as always.
 */
export function selectionOf(request: FastifyRequest, part: string): Selection | undefined {
  if (
    !isLiveValidation(request) ||
    part !== (routeContextOf(request).schema?.body === undefined ? 'querystring' : 'body')
  ) {
    return undefined
  }
  const fields = selectedFieldsOf(request)
  return (pointer, rule) => fields.isEmpty || fields.includes(pointer, rule)
}

function selectedFieldsOf(request: FastifyRequest): SelectedFields {
  return new SelectedFields(String(request.raw.headers['precognition-validate-only'] ?? ''))
}

export function sendSuccess(reply: FastifyReply): void {
  reply.code(204).header('precognition-success', 'true').send()
}

export function failureBody(request: FastifyRequest, { summary, violations }: Report): object {
  const selected = selectedFieldsOf(request)
  const errors = new Map<string, string[]>()
  for (const { field, message } of violations) {
    const name = selected.nameFor(field)
    errors.set(name, [...new Set([...(errors.get(name) ?? []), message])])
  }
  return { message: summary, errors: Object.fromEntries(errors) }
}

/**
 * Laravel's client sends a DELETE's data in the query string, but still with a content type, for
 * which Fastify wants a body.
 */
function dropEmptyBody({ method, raw: { headers } }: FastifyRequest): void {
  const hasBody =
    headers['transfer-encoding'] !== undefined || Number(headers['content-length'] ?? 0) > 0
  if (method === 'DELETE' && !hasBody) {
    delete headers['content-type']
  }
}

/**
 * That client writes a list as `tags[]=1&tags[]=2`. Gives a function that moves those to the fields
 * which the schema has.
 */
export function bracketListReader({ root }: CompiledSchema): (query: unknown) => void {
  const fields = new Set(
    [...inPlace([root])].flatMap(({ schema }) => Object.keys(schema.properties ?? {}))
  )
  const lists = [...fields].filter((field) => !fields.has(`${field}[]`))
  return (query) => {
    if (!isRecord(query)) {
      return
    }
    for (const field of lists) {
      if (query[`${field}[]`] === undefined) {
        continue
      }
      query[field] = [query[field] ?? [], query[`${field}[]`]].flat()
      delete query[`${field}[]`]
    }
  }
}
