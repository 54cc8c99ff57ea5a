import { isContainer } from '../base/pointer.js'

/** Thrown where data is nested deeper than `limits.depth`. */
export class TooDeep extends Error {}

export function isStackOverflow(error: unknown): boolean {
  return error instanceof RangeError && error.message.includes('call stack')
}

/**
 * Goes level by level, so that it needs no stack itself. Data that holds itself is endlessly deep.
 */
export function isDeeperThan(data: unknown, depth: number): boolean {
  let level = new Set([data].filter(hasMembers))
  for (let reached = 0; reached < depth && level.size > 0; reached++) {
    level = new Set([...level].flatMap((container) => Object.values(container).filter(hasMembers)))
  }
  return level.size > 0
}

function hasMembers(value: unknown): value is object {
  return isContainer(value) && !ArrayBuffer.isView(value)
}
