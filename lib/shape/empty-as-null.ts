import { setOwn, isContainer, toPointer } from '../base/pointer.js'
import { allowsNull } from '../compile/allows-null.js'
import type { CompiledSchema } from '../compile/compiled-schema.js'

/**
 * Puts null in place of each '' that the schema lets be null, down to `depth` levels. Gives the
 * data, which is new only if it was such a ''.
 */
export function withEmptyAsNull(
  data: unknown,
  { root, longestTuple }: CompiledSchema,
  groups: readonly string[],
  depth: number
): unknown {
  const path: string[] = []
  let isNullable: Map<string, boolean> | undefined

  function becomesNull(): boolean {
    const pointer = toPointer(path)
    if (!(isNullable ??= new Map()).has(pointer)) {
      isNullable.set(pointer, allowsNull(root, path, groups))
    }
    return isNullable.get(pointer)!
  }

  function visit(value: unknown): unknown {
    if (value === '') {
      return becomesNull() ? null : value
    }
    if (!isContainer(value) || path.length === depth || ArrayBuffer.isView(value)) {
      return value
    }
    for (const key of Object.keys(value)) {
      // All the items past any tuple have the same schemas, and so share one entry of `isNullable`.
      path.push(Array.isArray(value) && Number(key) > longestTuple ? String(longestTuple) : key)
      if (visit(value[key]) === null && value[key] === '') {
        setOwn(value, key, null)
      }
      path.pop()
    }
    return value
  }

  return visit(data)
}
