import { isContainer, setOwn, type Container } from '../base/pointer.js'

/** Query strings and params are made on a prototype that is itself bare. */
function isPlain (value: unknown): value is Container {
  if (!isContainer(value)) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return Array.isArray(value) || prototype === null || Object.getPrototypeOf(prototype) === null
}

/** Copies the top `depth` levels, which are all that validation can change. Class instances are shared. */
export function copyData (value: unknown, depth: number): unknown {
  if (depth === 0 || !isPlain(value)) return value
  if (Array.isArray(value)) return value.map((item) => copyData(item, depth - 1))
  const copy: Container = {}
  for (const key of Object.keys(value)) setOwn(copy, key, copyData(value[key], depth - 1))
  return copy
}

/** Applies to `live` what differs from `before` to `after`, and so keeps what the app's hooks have done to it since. */
export function carryOver (live: unknown, before: unknown, after: unknown): unknown {
  if (Object.is(before, after)) return live
  if (!isPlain(before) || !isPlain(after) || Array.isArray(before) !== Array.isArray(after)) return after
  if (!isContainer(live)) return live
  const own = (container: Container, key: string): unknown => Object.hasOwn(container, key) ? container[key] : undefined
  for (const key of Object.keys(before)) if (!Object.hasOwn(after, key)) delete live[key]
  for (const key of Object.keys(after)) {
    const value = carryOver(own(live, key), own(before, key), after[key])
    if (value !== own(live, key)) setOwn(live, key, value)
  }
  return live
}
