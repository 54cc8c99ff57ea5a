import type { CompiledSchema } from '../../compile/compiled-schema.js'
import { RequestValues } from './request-values.js'

/** What the client has sent: a request's body, or the row of a table write. */
export interface Sent {
  payload: unknown
  compiled: CompiledSchema
  /** The rest of the request. A table write does not know it. */
  request?: {
    params: unknown
    query: unknown
    headers: unknown
    /** The handler reads the body by itself, as an upload or a CSV file. */
    hasUnparsedBody: boolean
  }
}

export function urlPartsOf({ request }: Sent): unknown[] {
  return request === undefined ? [] : [request.params, request.query]
}

/**
 * The values in the body, in the URL and in `moreParts`. They are not known outside a request, nor
 * for an unparsed body, in which the handler may have found any value.
 */
export function requestValuesOf(sent: Sent, moreParts: unknown[] = []): RequestValues | undefined {
  if (sent.request === undefined || sent.request.hasUnparsedBody) {
    return undefined
  }
  return new RequestValues(sent.payload, sent.compiled, [...urlPartsOf(sent), ...moreParts])
}
