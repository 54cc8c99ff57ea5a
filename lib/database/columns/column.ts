export type ColumnKind =
  | 'integer'
  | 'boolean'
  | 'decimal'
  | 'float'
  | 'text'
  | 'uuid'
  | 'binary'
  | 'date'
  | 'datetime'
  | 'instant'
  /** SQLite's dates: text or milliseconds, as they were written. */
  | 'loose date'
  /** Takes a string or a number as it is. */
  | 'any'
  /** A type whose syntax only the database knows, such as a time or an address. */
  | 'opaque'
  /** These three can be written, but rules cannot compare them. */
  | 'json'
  | 'array'
  | 'other'

/** Minutes east of UTC, or the zone of this process. */
export type Zone = number | 'local'

/** The least and greatest integer, also as numbers, which are quicker to compare. */
export interface IntegerRange {
  readonly least: bigint
  readonly greatest: bigint
  readonly leastNumber: number
  readonly greatestNumber: number
}

/** Both ends are included. `most` may be Infinity. */
export interface LengthRange {
  readonly least: number
  readonly most: number
}

/** What a column holds where a write leaves it out. A generated column is `computed` too. */
export type ColumnDefault = { readonly constant: string | number } | 'computed'

/** What the catalog says of a column. */
export interface Column {
  name: string
  kind: ColumnKind
  /** The type that a dialect casts a pending check's value to. */
  type: string
  /** The type as it was declared, with its length or precision. */
  declaredType?: string
  nullable?: boolean
  default?: ColumnDefault
  /** Its default as the catalog prints it, where that is SQL which can be run. */
  defaultSql?: string
  /** Whether the database makes its values: by a counter, or from other columns. */
  generated?: 'by counter' | 'by expression'
  /** Whether its counter takes no value from a write, as with GENERATED ALWAYS AS IDENTITY. */
  refusesValues?: boolean
  /** Whether its counter puts the next number in the place of an inserted 0. */
  replacesZero?: boolean
  /** The sequence that its counter is, as SQL names it. */
  sequence?: string
  /** Whether a new row may get a value in it without a default, as from a trigger. */
  isFilled?: boolean
  /** The names of the domains that its type is made of. */
  domains?: readonly string[]
  comment?: string
  /** Whether a value can make a look-up fail although it was encoded. */
  mayRefuse?: boolean
  /** Whether only the database can tell if a value fits, so that a write tries it out first. */
  needsTrial?: boolean
  /** Whether text that looks like a number is stored as one, as SQLite does. */
  convertsNumericText?: boolean
  /** Whether it is reached through a connection that cannot carry an emoji. */
  connectionLacksEmoji?: boolean

  // Numbers
  range?: IntegerRange
  /** Whether 0 fits though it lies outside `range`, as in a YEAR. */
  takesZero?: boolean
  /** The most digits after and before the point. */
  scale?: number
  integerDigits?: number
  unsigned?: boolean
  singlePrecision?: boolean
  /** Whether its decimals are stored as floats, and a Date as milliseconds, as in SQLite. */
  isLoose?: boolean

  // Text and bytes
  /** The most characters of a text, or bytes of a binary. */
  length?: number
  /** The most bytes of a text, in UTF-8. */
  bytes?: number
  /** Whether its values are filled up to `length`: a binary's with zeros, a text's with spaces. */
  fixedLength?: boolean
  /** What storing a text does to the spaces at its end, where the collation tells them apart. */
  trailingSpaces?: 'dropped' | 'filled'
  /** How many bytes each character of a text takes, where that is known. */
  bytesPerCharacter?: number | 'utf8'
  /** For each CHECK on the length of a binary, the lengths that pass it. */
  checkedLengths?: readonly (readonly LengthRange[])[]
  /** Whether a text cannot hold U+0000. */
  refusesNul?: boolean
  charset?: string
  collation?: string
  /** Whether the collation ignores case, and whether it ignores spaces at the end. */
  caseless?: boolean
  padded?: boolean
  /**
   * Whether the collation may take texts for equal that differ in more than case, accents and
   * spaces at the end.
   */
  hasOwnAlphabet?: boolean
  /**
   * A regular expression's class of the characters that a text can hold, where that is known and
   * not all.
   */
  characters?: string
  /** The values of an enum, or those that a SET is made of. */
  members?: readonly string[]
  /** The form that the text of an opaque value must have. */
  pattern?: RegExp
  /**
   * From how many bytes on a text that spells bytes in hex is taken to mean them, even though it
   * would fit as text.
   */
  hexFrom?: number
  /** Whether a binary can hold text too, which then equals no bytes, as in SQLite. */
  holdsText?: boolean
  /** Whether the database cannot tell its least and greatest value. */
  unordered?: boolean

  // Dates and times
  /** The zone in which the driver writes a Date. */
  zone?: Zone
  /** The digits of a second's fraction that it keeps, and whether it rounds to them or cuts. */
  precision?: number
  rounds?: boolean
  takesInfinity?: boolean
  ignoresTimeOfDay?: boolean
  /**
   * Whether it is of another kind, but a usual place for dates all the same, as text is in SQLite.
   */
  mayHoldMoments?: boolean

  // JSON and arrays
  /** How many levels a document may have. */
  depth?: number
  /** Whether the driver may give a document back as its text. */
  comesAsText?: boolean
  element?: Column
  /** Whether it is a geometry that is written as GeoJSON. */
  takesGeoJson?: boolean
  /** Whether a Buffer is the type's own binary form, which goes to the database unchecked. */
  takesBytes?: boolean
}

/**
 * A value ready for a statement. Null stands for one that the column cannot hold, and so matches
 * nothing.
 */
export type Encoded = string | number | null

export type Encoder = (value: unknown, column: Column) => Encoded

export function isNumeric({ kind }: Column): boolean {
  return kind === 'integer' || kind === 'decimal' || kind === 'float'
}

export function integerRange(least: bigint, greatest: bigint): IntegerRange {
  return { least, greatest, leastNumber: Number(least), greatestNumber: Number(greatest) }
}

export function rangeOfBits(bits: number, signed: boolean): IntegerRange {
  const count = 2n ** BigInt(bits)
  return signed ? integerRange(-count / 2n, count / 2n - 1n) : integerRange(0n, count - 1n)
}

export const INT64 = rangeOfBits(64, true)

/** Stands in for a column where an integer belongs to none in the catalog. */
export const BIG_INTEGER: Column = { name: '', kind: 'integer', type: 'bigint', range: INT64 }
