import type { RefusedRow } from './diagnose/unsent-values.js'

const rowsByError = new WeakMap<object, RefusedRow>()

/**
 * A table write does not know the request. So whose values it refused is settled if its error ends
 * one.
 */
export function noteRefusedRow<E extends Error>(error: E, row: RefusedRow): E {
  rowsByError.set(error, row)
  return error
}

export function refusedRowOf(error: unknown): RefusedRow | undefined {
  return error instanceof Error ? rowsByError.get(error) : undefined
}
