import swagger from '@fastify/swagger'
import swaggerUi from '@fastify/swagger-ui'
import Fastify, { type FastifyInstance, type FastifyServerOptions } from 'fastify'
import schemaRules, {
  loadMessages,
  openApiTransform,
  openApiTransformObject
} from 'fastify-schema-rules'
import type { Knex } from 'knex'
import { prepareDatabase } from '../db/prepare.js'
import { assetPath } from './assets.js'
import { itemRoutes } from './routes/items.js'
import { orderRoutes } from './routes/orders.js'
import { pageRoutes } from './routes/page.js'
import { reservationRoutes } from './routes/reservations.js'
import { userRoutes } from './routes/users.js'
import { vendorRoutes } from './routes/vendors.js'

/** The bookstore, on a database that it migrates and, if empty, seeds. */
export async function buildBookstore(
  knex: Knex.Config,
  options: FastifyServerOptions = {}
): Promise<FastifyInstance> {
  const app = Fastify(options)
  await app.register(schemaRules, {
    knex,
    messages: await loadMessages(assetPath('messages')),
    precognition: true,
    constraintErrors: true
  })
  await prepareDatabase(app.repository.knex)

  await app.register(swagger, {
    openapi: {
      info: {
        title: 'Bookstore',
        description: 'The showcase for fastify-schema-rules.',
        version: '1.0.0'
      }
    },
    transform: openApiTransform,
    transformObject: openApiTransformObject
  })
  await app.register(swaggerUi, { routePrefix: '/docs' })
  for (const routes of [
    itemRoutes,
    orderRoutes,
    vendorRoutes,
    reservationRoutes,
    userRoutes,
    pageRoutes
  ]) {
    await app.register(routes)
  }
  return app
}
