import type { FastifyRequest } from 'fastify'
import type { Knex } from 'knex'

/**
 * Writes in a transaction in which the route's body schema has passed once more, this time with
 * locks. The route's own check turns most bad requests away cheaply, but another request may have
 * taken the slot or the stock since.
 */
export function whileLocked<T>(
  request: FastifyRequest,
  write: (transaction: Knex) => Promise<T>
): Promise<T> {
  const { rules, repository } = request.server
  return repository.knex.transaction(async (transaction) => {
    const { valid, error } = await rules.validate(
      request.routeOptions.schema!.body as object,
      request.body,
      { transaction, lock: true, context: request }
    )
    if (!valid) {
      throw error
    }
    return write(transaction)
  })
}
