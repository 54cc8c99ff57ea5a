import { randomUUID } from 'node:crypto'
import type { FastifyInstance } from 'fastify'
import {
  permission,
  permissionParams,
  storedCategory,
  storedPermission,
  storedVendor,
  vendorSchemas
} from '../../schemas/vendors.js'
import { serveRows, serveWrites, type Resource } from './resource.js'

const vendors: Resource = {
  table: 'vendors',
  key: 'vendorId',
  stored: storedVendor,
  generate: () => ({ vendorUUID: randomUUID() })
}
const categories: Resource = {
  table: 'categories',
  key: 'categoryId',
  stored: storedCategory,
  generate: () => ({ categoryUUID: randomUUID() })
}

export async function vendorRoutes(app: FastifyInstance): Promise<void> {
  const { vendor, category } = await vendorSchemas(app.rules)
  serveRows(app, vendors)
  serveWrites(app, vendors, vendor)
  serveRows(app, categories)
  serveWrites(app, categories, category)

  const schema = {
    tags: ['vendors'],
    params: permissionParams,
    body: permission,
    response: { 200: storedPermission }
  }
  app.put<{ Params: { id: number; categoryId: number }; Body: { isAllowed: boolean } }>(
    '/api/vendors/:id/categories/:categoryId',
    { schema },
    async ({ params, body }) => {
      const link = { vendorId: params.id, categoryId: params.categoryId, isAllowed: body.isAllowed }
      await app.repository
        .knex('vendorcategories')
        .insert(link)
        .onConflict(['vendorId', 'categoryId'])
        .merge(['isAllowed'])
      return link
    }
  )
}
