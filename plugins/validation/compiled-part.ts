import type { CompiledSchema } from '../../lib/compile/compiled-schema.js'

/** What Fastify hands a validator compiler: the schema of one part of a route's request. */
export interface CompiledPart {
  schema: unknown
  method: string | string[]
  url: string
  httpPart?: string
}

/** What the compilers need to know of the routes, and have to tell about them. */
export interface Routes {
  /** False for a route that was declared before the plugin had loaded. */
  isHooked(part: CompiledPart): boolean
  noteCompiled(part: CompiledPart, compiled: CompiledSchema): void
}

/**
 * Such as `POST /books`. The route `/` of a prefix is served with and without the slash, and
 * Fastify announces only one of the two, so the name has no slash at its end.
 */
export function nameOf({ method, url }: Pick<CompiledPart, 'method' | 'url'>): string {
  return `${String(method)} ${url.replace(/(?<=.)\/$/, '')}`
}
