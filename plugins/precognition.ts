import type { FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify'
import { splitPointer } from '../lib/base/pointer.js'
import type { Selection } from '../lib/decide/validation.js'
import type { Report } from '../lib/report/reporter.js'
import { routeContextOf } from './fastify-internals.js'
import { Installation, kDeclaredIn } from './installation.js'
import { addVary } from './vary.js'

/** The fields that are asked about, as a tree of their path segments. `null` ends a path. */
type FieldTree = Map<string | null, FieldTree>

export function isLiveValidation (request: FastifyRequest): boolean {
  return request.raw.headers.precognition === 'true'
}

/** An `onRequest` hook. It refuses a live validation that would otherwise run the route's handler. */
export function admitPrecognition (request: FastifyRequest, _reply: FastifyReply, done: HookHandlerDoneFunction): void {
  if (!isLiveValidation(request)) return done()
  const { config } = routeContextOf(request)
  if (request.is404 || (config[kDeclaredIn] !== undefined && config.precognition !== false && Installation.of(request.server)!.options.precognition)) return done()
  done(Object.assign(new Error('This route does not take live validation requests'), { statusCode: 400, code: 'FST_RULES_PRECOGNITION_REFUSED' }))
}

/** An `onSend` hook, so that a refusal from any earlier hook is marked too. Clients throw on a reply that is not. */
export function markPrecognition (request: FastifyRequest, reply: FastifyReply, _payload: unknown, done: () => void): void {
  addVary(reply, 'Precognition')
  if (isLiveValidation(request)) reply.header('precognition', 'true')
  done()
}

/** For the part that holds the form's fields, which of them to report on. The other parts are validated as always. */
export function selectionOf (request: FastifyRequest, part: string): Selection | undefined {
  if (!isLiveValidation(request) || part !== (routeContextOf(request).schema?.body === undefined ? 'querystring' : 'body')) return undefined
  const fields = String(request.raw.headers['precognition-validate-only'] ?? '').split(',').map((field) => field.trim()).filter(Boolean)
  if (fields.length === 0) return () => true
  const tree: FieldTree = new Map()
  for (const field of fields) {
    let node = tree
    for (const segment of [...field.split('.'), null]) node = node.get(segment) ?? node.set(segment, new Map()).get(segment)!
  }
  return (pointer, rule) => {
    let nodes = [tree]
    for (const segment of splitPointer(pointer).flatMap((name) => name.split('.'))) {
      nodes = nodes.flatMap((node) => [...new Set([segment, '*'])].flatMap((name) => node.get(name) ?? []))
      if (nodes.some((node) => node.has(null))) return true
    }
    // A field cannot pass while the object that should hold it is missing, or is no object.
    return nodes.length > 0 && (rule === 'required' || rule === 'type' || rule === 'depth')
  }
}

export function sendSuccess (reply: FastifyReply): void {
  reply.code(204).header('precognition-success', 'true').send()
}

export function failureBody ({ summary, violations }: Report): object {
  const errors = new Map<string, string[]>()
  for (const { field, message } of violations) errors.set(field, [...new Set([...errors.get(field) ?? [], message])])
  return { message: summary, errors: Object.fromEntries(errors) }
}
