import { STATUS_CODES } from 'node:http'
import { isDeepStrictEqual } from 'node:util'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { isContainer, isRecord } from '../../lib/base/pointer.js'

/** The key of the route's response schema for this status, if it has one. */
export function responseKeyFor(request: FastifyRequest, status: number): string | undefined {
  const keys = Object.keys(request.routeOptions.schema?.response ?? {}).map((key) =>
    key.toLowerCase()
  )
  return [String(status), `${String(status)[0]}xx`, 'default'].find((key) => keys.includes(key))
}

/**
 * Whether the violations can go into the reply as `errors`. The app's error or its response schema
 * may have had a property of that name for something else. Only the serializer knows what a schema
 * makes of them, so it is tried.
 */
export function hasRoomFor(
  list: { errors?: unknown },
  error: Error & { statusCode: number },
  key: string,
  reply: FastifyReply
): boolean {
  if ('errors' in error) {
    return error.errors === list.errors
  }
  const serialize =
    reply.getSerializationFunction(key, 'application/json') ?? reply.getSerializationFunction(key)
  if (typeof serialize !== 'function') {
    return true
  }
  try {
    const { errors } = JSON.parse(
      serialize({
        ...error,
        ...list,
        error: STATUS_CODES[error.statusCode],
        message: error.message
      })
    )
    const violations = JSON.parse(JSON.stringify(list.errors))
    return (
      errors === undefined ||
      (Array.isArray(errors) &&
        errors.every(
          (item, index) =>
            isRecord(item) && Object.keys(item).length > 0 && isPartOf(item, violations[index])
        ))
    )
  } catch {
    return false
  }
}

/** A schema may add a default, but must not make something else of a value. */
function isPartOf(kept: unknown, whole: unknown): boolean {
  if (!isContainer(kept) || !isContainer(whole)) {
    return whole === undefined || isDeepStrictEqual(kept, whole)
  }
  return Object.entries(kept).every(([key, value]) => isPartOf(value, whole[key]))
}
