import type { Column, Encoder } from './column.js'

/** A value ready for knex to bind in a write. */
export type Binding = string | number | boolean | Buffer

/** How the values of one kind of column are handled. */
export interface Codec {
  /** The JSON type that it is meant for. */
  readonly jsonType: string
  /** Which of `=` and `<` rules can use. */
  readonly compares: 'order' | 'equality' | 'nothing'
  /** The value for a test of equality. */
  encode: Encoder
  /** The value as the column would store it, where that differs: rounded, cut or padded. */
  encodeAsStored?: Encoder
  /** The value for the left side of a comparison. `column` is a widened one. */
  encodeCompared?: Encoder
  /**
   * What to write for a value that was encoded as stored. Undefined if the column would lose some
   * of it.
   */
  toBinding?(encoded: string | number, column: Column, value: unknown): Binding | undefined
  /** The value for what a dialect's `asText` gave. */
  decode?(stored: string | number, column: Column): unknown
}
