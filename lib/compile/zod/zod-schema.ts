// All that is read of a Zod 4 schema. Zod documents `_zod` for libraries that build on it, so it
// need not be imported.
import { valueAt, type Container } from '../../base/pointer.js'

export interface ZodIssue {
  code?: string
  message: string
  path?: readonly PropertyKey[]
}

export type ZodResult = { value: unknown; issues?: undefined } | { issues: readonly ZodIssue[] }

export interface ZodSchema {
  readonly _zod: {
    readonly def: {
      readonly type: string
      readonly shape?: Readonly<Record<string, ZodSchema>>
      readonly options?: readonly ZodSchema[]
      readonly items?: readonly ZodSchema[]
    } & Readonly<
      Partial<
        Record<
          | 'innerType'
          | 'element'
          | 'catchall'
          | 'rest'
          | 'keyType'
          | 'valueType'
          | 'left'
          | 'right'
          | 'in'
          | 'out',
          ZodSchema
        >
      >
    >
    readonly version?: Readonly<Record<'major' | 'minor' | 'patch', number>>
    /** The schema that `.meta()` or a check made this one from. */
    readonly parent?: ZodSchema
    /** What a lazy schema stands for. */
    readonly innerType?: ZodSchema
    /** All its values, if they can be listed, and the same for an object's fields. */
    readonly values?: ReadonlySet<unknown>
    readonly propValues?: Readonly<Record<string, ReadonlySet<unknown>>>
  }
  readonly '~standard': { validate(value: unknown): ZodResult | Promise<ZodResult> }
  meta?(): Container | undefined
  partial?(): ZodSchema
}

/** These hand on what their inner schema gives, or else null, undefined or a value of their own. */
const WRAPPERS = [
  'optional',
  'nullable',
  'default',
  'prefault',
  'nonoptional',
  'readonly',
  'catch',
  'lazy'
]

export function isZodSchema(value: unknown): value is ZodSchema {
  return typeof valueAt(value, ['_zod', 'def', 'type']) === 'string'
}

function globalRegistry(): { get(schema: ZodSchema): Container | undefined } | undefined {
  return valueAt(globalThis, ['__zod_globalRegistry']) as never
}

export function isZodLoaded(): boolean {
  return globalRegistry() !== undefined
}

/** Zod Mini's schemas have no method for it. */
export function metadataOf(schema: ZodSchema): Container {
  return schema.meta?.() ?? globalRegistry()?.get(schema) ?? {}
}

export function wrappedBy({ _zod: { def, innerType } }: ZodSchema): ZodSchema | undefined {
  return WRAPPERS.includes(def.type) ? (def.innerType ?? innerType) : undefined
}

/** The schemas that it is made of, whatever its kind. */
export function partsOf(schema: ZodSchema): ZodSchema[] {
  const { def, innerType } = schema._zod
  // Reading a default would call the app's function for it.
  const members = Object.keys(def)
    .filter((name) => name !== 'defaultValue')
    .flatMap((name) => (name === 'shape' ? Object.values(def.shape!) : valueAt(def, [name])))
  return [...members, def.type === 'lazy' ? innerType : undefined].filter(isZodSchema)
}
