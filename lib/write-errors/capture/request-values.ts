import { isContainer, isRecord } from '../../base/pointer.js'
import type { CompiledSchema } from '../../compile/compiled-schema.js'
import { parseJson } from '../../database/columns/json.js'
import { normalizedValue, fieldsOf, leavesOf } from './sent-objects.js'

const SEPARATORS = /[\s,;|="]+/g

/** The values that a client has sent, under whatever name and in whichever part of the request. */
export class RequestValues {
  readonly #normalizedValues: ReadonlySet<string | null>
  readonly texts: readonly string[]
  /** All the texts, with a space for each separator, so that `b` can be found in `a,b;c`. */
  readonly #words: string

  /** `others` are the request's parts beside the body. */
  constructor(body: unknown, compiled: CompiledSchema, others: readonly unknown[]) {
    const leaves = leavesOf([withoutAddedFields(body, compiled), ...others])
    this.#normalizedValues = new Set(leaves.map(normalizedValue))
    // An uploaded file's values are in its bytes.
    this.texts = leaves
      .filter((leaf) => typeof leaf === 'string' || Buffer.isBuffer(leaf))
      .map(String)
    this.#words = this.texts.map(asWords).join('\n')
  }

  /** Whether one of them is null, or an empty text that a handler may have made null of. */
  get hasEmptyValue(): boolean {
    return this.#normalizedValues.has(null) || this.#normalizedValues.has('')
  }

  /** Whether the client sent this value, though a handler may have parsed it or split it off. */
  has(value: unknown): boolean {
    return leavesOf([value]).every((leaf) => leaf === null || this.#hasLeaf(leaf))
  }

  #hasLeaf(value: unknown): boolean {
    if (this.#normalizedValues.has(normalizedValue(value))) {
      return true
    }
    if (value instanceof Date) {
      return this.#hasMoment(value.getTime())
    }
    // A handler gets this from a text that is no number.
    if (Number.isNaN(value)) {
      return true
    }
    if (Buffer.isBuffer(value)) {
      return this.#hasLeaf(value.toString('base64')) || this.#hasLeaf(value.toString('hex'))
    }
    const document = typeof value === 'string' ? parseJson(value) : undefined
    if (isContainer(document)) {
      return this.has(document)
    }
    return this.#words.includes(asWords(String(value)))
  }

  #hasMoment(time: number): boolean {
    return this.texts.some((text) => Object.is(Date.parse(text), time))
  }
}

function asWords(text: string): string {
  return ` ${text.toLowerCase()} `.replace(SEPARATORS, ' ')
}

/** A handler may have put values of its own into the body, or into each of its items. */
function withoutAddedFields(body: unknown, compiled: CompiledSchema): unknown {
  const sentValues = (data: unknown, path: readonly string[]): unknown =>
    isRecord(data) ? fieldsOf(data, path, compiled).sent.map((field) => data[field]) : data
  if (!Array.isArray(body)) {
    return sentValues(body, [])
  }
  return body.map((item, index) => sentValues(item, [String(index)]))
}
