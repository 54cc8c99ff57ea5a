import { isRecord, type Container } from '../base/pointer.js'

/** A part of a schema. */
export type Keywords = Container

/** A number, or a date. */
type Limit = number | string

/** Groups of keywords that bound a value from the same side. An exclusive one comes first. */
const BOUNDS = [
  { names: ['exclusiveMinimum', 'minimum'], isLower: true },
  { names: ['exclusiveMaximum', 'maximum'], isLower: false },
  { names: ['formatExclusiveMinimum', 'formatMinimum'], isLower: true },
  { names: ['formatExclusiveMaximum', 'formatMaximum'], isLower: false },
  { names: ['minLength'], isLower: true },
  { names: ['maxLength'], isLower: false }
]

/**
 * One schema that demands all that the parts do. Of two bounds the tighter stays, so
 * `age smallint CHECK (age >= 18)` becomes `{ maximum: 32767, minimum: 18 }`. A part with any other
 * keyword that is there already goes into `allOf`. A part's `errorMessage` is kept for its own
 * keywords only.
 */
export function combine(...parts: readonly Keywords[]): Keywords {
  const schema: Keywords = {}
  for (const { errorMessage, ...keywords } of parts) {
    const kept = Object.entries(keywords).filter(
      ([keyword, value]) => value !== undefined && makeRoomFor(schema, keyword, value as Limit)
    )
    const messages =
      errorMessage === undefined
        ? undefined
        : Object.fromEntries(
            kept.map(([keyword]) => [keyword === 'else' ? 'if' : keyword, errorMessage])
          )
    if (kept.some(([keyword]) => keyword in schema)) {
      schema.allOf = [
        ...((schema.allOf as Keywords[]) ?? []),
        { ...Object.fromEntries(kept), ...(messages && { errorMessage: messages }) }
      ]
    } else {
      Object.assign(
        schema,
        Object.fromEntries(kept),
        messages && { errorMessage: { ...(schema.errorMessage as Keywords), ...messages } }
      )
    }
  }
  return schema
}

/** Takes a looser bound out of the schema. False if the schema has one that is as tight. */
function makeRoomFor(schema: Keywords, keyword: string, limit: Limit): boolean {
  const { names = [], isLower } = BOUNDS.find((bound) => bound.names.includes(keyword)) ?? {}
  const rival = names.find((name) => name in schema)
  if (rival === undefined) {
    return true
  }
  const isTighter =
    limit === schema[rival]
      ? names.indexOf(keyword) < names.indexOf(rival)
      : limit > (schema[rival] as Limit) === isLower
  if (!isTighter) {
    return false
  }
  delete schema[rival]
  if (isRecord(schema.errorMessage)) {
    delete schema.errorMessage[rival]
  }
  return true
}

/** A pattern for exactly this text. */
export function escapePattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')
}
