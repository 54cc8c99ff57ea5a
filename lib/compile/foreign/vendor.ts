import { isContainer, valueAt } from '../../base/pointer.js'

/**
 * The name of the library, for a Standard Schema. A JSON Schema that a library has made may bear
 * that mark too, but hidden.
 */
export function vendorOf(schema: unknown): string | undefined {
  if (!isContainer(schema) && typeof schema !== 'function') {
    return undefined
  }
  if (
    Object.getPrototypeOf(schema) === Object.prototype &&
    !Object.keys(schema).includes('~standard')
  ) {
    return undefined
  }
  const vendor = valueAt(Reflect.get(schema, '~standard'), ['vendor'])
  return typeof vendor === 'string' ? vendor : undefined
}
