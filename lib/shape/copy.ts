import { isContainer, setOwn, type Container } from '../base/pointer.js'

/** Query strings and params are made on a prototype that is itself bare. */
function isPlain(value: unknown): value is Container {
  if (!isContainer(value)) {
    return false
  }
  const prototype: unknown = Object.getPrototypeOf(value)
  return Array.isArray(value) || prototype === null || Object.getPrototypeOf(prototype) === null
}

/**
 * Copies the top `depth` levels, which are all that validation can change. Class instances are
 * shared.
 */
export function copyData(value: unknown, depth: number): unknown {
  if (depth === 0 || !isPlain(value)) {
    return value
  }
  if (Array.isArray(value)) {
    return value.map((item) => copyData(item, depth - 1))
  }
  const copy: Container = {}
  for (const key of Object.keys(value)) {
    setOwn(copy, key, copyData(value[key], depth - 1))
  }
  return copy
}

/**
 * Applies to `current` what differs from `before` to `after`, and so keeps what the app's hooks
 * have done to it since.
 */
export function carryOver(current: unknown, before: unknown, after: unknown): unknown {
  if (Object.is(before, after)) {
    return current
  }
  if (!isPlain(before) || !isPlain(after) || Array.isArray(before) !== Array.isArray(after)) {
    return after
  }
  if (!isContainer(current)) {
    return current
  }
  const own = (container: Container, key: string): unknown =>
    Object.hasOwn(container, key) ? container[key] : undefined
  for (const key of Object.keys(before)) {
    if (!Object.hasOwn(after, key)) {
      delete current[key]
    }
  }
  for (const key of Object.keys(after)) {
    const value = carryOver(own(current, key), own(before, key), after[key])
    if (value !== own(current, key)) {
      setOwn(current, key, value)
    }
  }
  return current
}
