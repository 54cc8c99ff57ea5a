import { channel } from 'node:diagnostics_channel'

/**
 * Published on `fastify-schema-rules:statement` when a look-up statement ends.
 * @example
 * import { subscribe } from 'node:diagnostics_channel'
 *
 * subscribe('fastify-schema-rules:statement', (message) => {
 *   const { table, durationMs } = message as StatementEvent
 *   console.log(`A look-up in ${table} took ${durationMs} ms`)
 * })
 */
export interface StatementEvent {
  rule: string
  table: string
  /** How many distinct sets of values the statement looked up. */
  batchSize: number
  /** The requests that shared it. */
  requests: number
  durationMs: number
  /** The look-ups that the cache answered since this statement last ran. */
  cacheHits: number
  error?: unknown
}

/**
 * Published on `fastify-schema-rules:cache` when a request consults a rule's cache, since a full
 * hit sends no statement.
 * @example
 * import { subscribe } from 'node:diagnostics_channel'
 *
 * subscribe('fastify-schema-rules:cache', (message) => {
 *   const { table, hits, misses } = message as CacheEvent
 *   console.log(`${table}: ${hits} hits, ${misses} misses`)
 * })
 */
export interface CacheEvent {
  rule: string
  table: string
  hits: number
  misses: number
}

export const statementChannel = channel('fastify-schema-rules:statement')
export const cacheChannel = channel('fastify-schema-rules:cache')
