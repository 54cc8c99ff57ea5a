import type { FastifyInstance, FastifyRequest } from 'fastify'
import type { RuleSchema } from 'fastify-schema-rules'
import type { Knex } from 'knex'
import { integer, knownId, pageOf, pageQuery, params } from '../../schemas/common.js'
import { whileLocked } from './while-locked.js'

export type Row = Record<string, unknown>
export interface ById {
  Params: { id: number }
  Body: Row
}

/** A table, served at `/api/<table>`. */
export interface Resource {
  table: string
  key: string
  /** The schema of a stored row. */
  stored: RuleSchema
  /** Query parameters that filter the list, with the columns that they compare. */
  filters?: Record<string, { schema: RuleSchema; column: string }>
  /** The values that the server gives a new row. */
  generate?: () => Row
  /** For fields that a new row may leave out. A PUT that leaves one out keeps what is stored. */
  defaults?: Row
  /**
   * Whether it has a rule that no constraint stands behind, and that only holds against a race
   * under a lock.
   */
  locks?: boolean
  toRow?: (body: Row) => Row
  fromRow?: (row: Row) => Row
}

function httpError(statusCode: number, message: string): Error {
  return Object.assign(new Error(message), { statusCode })
}

async function read(knex: Knex, { table, key, fromRow }: Resource, id: number): Promise<Row> {
  const row: Row | undefined = await knex(table).where(key, id).first()
  // The schema has seen the row, but it may have been deleted since.
  if (row === undefined) {
    throw httpError(404, 'The record was not found')
  }
  return fromRow?.(row) ?? row
}

/** knex inserts into SQLite through a compound SELECT, which takes at most 500 rows. */
export const ROWS_PER_INSERT = 250

export async function insert(
  knex: Knex,
  { table, generate, defaults, toRow, fromRow }: Resource,
  bodies: readonly Row[]
): Promise<Row[]> {
  const inserting = knex(table).insert(
    bodies.map((body) => ({ ...defaults, ...(toRow?.(body) ?? body), ...generate?.() }))
  )
  // knex takes MariaDB 10.11 for older than 10.5, and would leave RETURNING out.
  const rows: Row[] =
    knex.client.dialect === 'mysql'
      ? (await knex.raw('? returning *', [inserting]))[0]
      : await inserting.returning('*')
  return rows.map((row) => fromRow?.(row) ?? row)
}

async function update(knex: Knex, resource: Resource, id: number, body: Row): Promise<Row> {
  if (Object.keys(body).length > 0) {
    await knex(resource.table)
      .where(resource.key, id)
      .update(resource.toRow?.(body) ?? body)
  }
  return read(knex, resource, id)
}

function write<T>(
  request: FastifyRequest,
  { locks }: Resource,
  work: (knex: Knex) => Promise<T>
): Promise<T> {
  return locks ? whileLocked(request, work) : work(request.server.repository.knex)
}

/** List, read and delete. */
export function serveRows(app: FastifyInstance, resource: Resource): void {
  const { table, key, stored, filters = {}, fromRow } = resource
  const { knex } = app.repository
  const tags = [table]
  const byId = params({ id: knownId(table, key) })
  const querystring = pageQuery(
    Object.fromEntries(Object.entries(filters).map(([name, { schema }]) => [name, schema]))
  )

  app.get<{ Querystring: Row & { page: number; pageSize: number } }>(
    `/api/${table}`,
    { schema: { tags, querystring, response: { 200: pageOf(stored) } } },
    async ({ query }) => {
      const { page, pageSize } = query
      const matching = knex(table).where(
        Object.fromEntries(
          Object.entries(filters).flatMap(([name, { column }]) =>
            name in query ? [[column, query[name]]] : []
          )
        )
      )
      const rows: Row[] = await matching
        .clone()
        .orderBy(key)
        .limit(pageSize)
        .offset((page - 1) * pageSize)
      const counted = await matching.count({ total: '*' }).first()
      return {
        data: rows.map((row) => fromRow?.(row) ?? row),
        page,
        pageSize,
        total: Number(counted?.total)
      }
    }
  )

  app.get<ById>(
    `/api/${table}/:id`,
    { schema: { tags, params: byId, response: { 200: stored } } },
    (request) => read(knex, resource, request.params.id)
  )

  app.delete<ById>(
    `/api/${table}/:id`,
    { schema: { tags, params: byId, response: { 204: { type: 'null' } } } },
    async (request, reply) => {
      await knex(table).where(key, request.params.id).delete()
      return reply.code(204).send()
    }
  )
}

export function serveCreate(
  app: FastifyInstance,
  resource: Resource,
  body: RuleSchema,
  url = `/api/${resource.table}`
): void {
  app.post<{ Body: Row }>(
    url,
    { schema: { tags: [resource.table], body, response: { 201: resource.stored } } },
    async (request, reply) => {
      const [row] = await write(request, resource, (knex) => insert(knex, resource, [request.body]))
      return reply.code(201).send(row)
    }
  )
}

/**
 * Create, replace and, with a schema for it, patch. The handlers hold no check: the schemas have
 * made them all.
 */
export function serveWrites(
  app: FastifyInstance,
  resource: Resource,
  body: RuleSchema,
  patch?: RuleSchema
): void {
  const { table, key, stored, defaults = {} } = resource
  const schema = { tags: [table], response: { 200: stored } }
  const cleared = Object.fromEntries(
    Object.keys(body.properties ?? {})
      .filter((field) => !(field in defaults))
      .map((field) => [field, null])
  )
  const change = (request: FastifyRequest<ById>, row: Row): Promise<Row> =>
    write(request, resource, (knex) => update(knex, resource, request.params.id, row))

  serveCreate(app, resource, body)
  app.put<ById>(
    `/api/${table}/:id`,
    { schema: { ...schema, params: params({ id: knownId(table, key) }), body } },
    (request) => change(request, { ...cleared, ...request.body })
  )
  if (patch === undefined) {
    return
  }
  app.patch<ById>(
    `/api/${table}/:id`,
    { schema: { ...schema, params: params({ id: integer }), body: patch } },
    (request) => change(request, request.body)
  )
}
