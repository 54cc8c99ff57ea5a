import { isRecord } from '../../lib/base/pointer.js'
import { vendorOf } from '../../lib/compile/foreign/vendor.js'

export const REQUEST_PARTS = ['params', 'body', 'querystring', 'query', 'headers'] as const

/** The schema of each part of the request, and of the body one for each content type. */
export function requestSchemasOf(routeSchema: unknown): object[] {
  if (!isRecord(routeSchema)) {
    return []
  }
  return REQUEST_PARTS.flatMap((part) => schemasOfPart(routeSchema[part]))
}

function schemasOfPart(part: unknown): object[] {
  // ArkType's schemas are functions.
  if (typeof part === 'function') {
    return [part]
  }
  if (!isRecord(part)) {
    return []
  }
  if (!isRecord(part.content) || vendorOf(part) !== undefined) {
    return [part]
  }
  // Such as { content: { 'application/json': { schema } } }.
  return Object.values(part.content)
    .filter(isRecord)
    .flatMap((media) => schemasOfPart(media.schema))
}
