/** An object or array, read by key. */
export type Container = Record<string, unknown>

export function isContainer(value: unknown): value is Container {
  return typeof value === 'object' && value !== null
}

export function isRecord(value: unknown): value is Container {
  return isContainer(value) && !Array.isArray(value)
}

export function splitPointer(pointer: string): string[] {
  const segments = pointer.split('/').slice(1)
  return pointer.includes('~')
    ? segments.map((segment) => segment.replaceAll('~1', '/').replaceAll('~0', '~'))
    : segments
}

export function toPointer(path: readonly string[]): string {
  let pointer = ''
  for (const segment of path) {
    pointer += '/' + segment.replaceAll('~', '~0').replaceAll('/', '~1')
  }
  return pointer
}

export function ancestorPointer(pointer: string, levels = 1): string {
  let end = pointer.length
  for (let level = 0; level < levels && end > 0; level++) {
    end = pointer.lastIndexOf('/', end - 1)
  }
  return pointer.slice(0, end)
}

/** Whether `pointer` is `ancestor` itself or lies below it. */
export function isWithin(pointer: string, ancestor: string): boolean {
  return (
    pointer.startsWith(ancestor) &&
    (pointer.length === ancestor.length || pointer[ancestor.length] === '/')
  )
}

/** Follows getters, as a request has them, but never answers with what every object inherits. */
export function valueAt(root: unknown, path: readonly string[]): unknown {
  let value = root
  for (const segment of path) {
    if (!isContainer(value)) {
      return undefined
    }
    if (!Object.hasOwn(value, segment) && segment in Object.prototype) {
      return undefined
    }
    value = value[segment]
  }
  return value
}

/** An assignment that also holds for the key `__proto__`. */
export function setOwn(container: Container, key: string, value: unknown): void {
  if (key === '__proto__') {
    Object.defineProperty(container, key, {
      value,
      enumerable: true,
      writable: true,
      configurable: true
    })
  } else {
    container[key] = value
  }
}

/**
 * The total length of the pointers in one reply. A client can send very long keys, which each
 * pointer repeats, so a limit on the number of violations is not enough.
 */
export const MAX_TOTAL_POINTER_LENGTH = 100_000

/** The path that `/a` or `1/a` means, seen from `pointer`. */
export function resolveRelative(pointer: string, reference: string): string[] {
  const [, levels, rest = ''] = /^(\d+)?#?(.*)$/s.exec(reference)!
  return splitPointer((levels === undefined ? '' : ancestorPointer(pointer, Number(levels))) + rest)
}
