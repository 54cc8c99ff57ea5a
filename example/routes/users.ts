import type { FastifyInstance } from 'fastify'
import { integer, params } from '../../schemas/common.js'
import { storedUser, userSchema } from '../../schemas/users.js'
import { serveRows, type ById, type Row } from './resource.js'

export async function userRoutes(app: FastifyInstance): Promise<void> {
  const user = await userSchema(app.rules)
  const users = app.repository.table('users', { key: 'id', schema: user })
  const tags = ['users']

  serveRows(app, { table: 'users', key: 'id', stored: storedUser })

  app.post<{ Body: Row }>(
    '/api/users',
    {
      config: { groups: ['create'] },
      schema: { tags, body: user, response: { 201: storedUser } }
    },
    async (request, reply) => reply.code(201).send(await users.insert(request.body))
  )

  app.route<ById>({
    method: ['PUT', 'PATCH'],
    url: '/api/users/:id',
    config: { groups: ['update'] },
    schema: { tags, params: params({ id: integer }), body: user, response: { 200: storedUser } },
    handler: (request) => users.update(request.params.id, request.body)
  })
}
