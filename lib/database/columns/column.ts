// What is known of a table's column, in terms that hold for every database. Each dialect's
// columns.ts and table.ts fill it in when the catalog is read. Rules, writes and `fromTable` then
// go by these facts, and need not know which database they came from.

/**
 * `CommonFacts` and `DefaultFacts` are for every column. Each other group is for the kinds that it
 * names. A dialect leaves out what does not apply.
 *
 * `price DECIMAL(6,2) NOT NULL` on MariaDB is, in the main:
 *
 *     { name: 'price', kind: 'decimal', nullable: false, integerDigits: 4, scale: 2 }
 */
export interface Column
  extends
    CommonFacts,
    DefaultFacts,
    NumberFacts,
    LengthFacts,
    TextFacts,
    CollationFacts,
    BinaryFacts,
    DateTimeFacts,
    JsonFacts,
    ArrayFacts,
    SpecialTypeFacts {}

/** Chooses the codec that handles the column's values. */
export type ColumnKind =
  | 'integer' // INT, BIGINT, YEAR
  | 'boolean' // BOOLEAN, TINYINT(1)
  | 'decimal' // DECIMAL(6,2)
  | 'float' // REAL, DOUBLE
  | 'text' // VARCHAR(40), TEXT, MariaDB's ENUM
  | 'uuid' // UUID
  | 'binary' // BINARY(16), BLOB, bytea
  | 'date' // DATE
  | 'datetime' // DATETIME: a clock time with no zone
  | 'instant' // timestamptz
  | 'loose date' // SQLite's DATE and DATETIME: text or milliseconds, as they were written
  | 'any' // SQLite's column with no type: takes a string or a number as it is
  | 'opaque' // TIME, inet, PostgreSQL's enums: text whose syntax only the database knows
  // The last three can be written, but rules cannot compare them.
  | 'json' // JSON, jsonb
  | 'array' // integer[]
  | 'other' // GEOMETRY, tsvector

/** For a column of any kind. */
interface CommonFacts {
  name: string
  kind: ColumnKind
  /** The type that a dialect casts a looked-up value to: `bigint` for a SMALLINT. */
  type: string
  /** The type as it was declared, with its length or precision: `character varying(40)`. */
  declaredType?: string
  nullable?: boolean
  comment?: string
  /** The names of the domains (CREATE DOMAIN) that its type is made of. */
  domains?: readonly string[]
  /** Whether `<` and `>` are ruled out although its kind has them, as for an IP address. */
  unordered?: boolean
  /**
   * For look-ups: whether the database may fail a whole SELECT over one value that we took to be
   * valid, as PostgreSQL does over 'soon' for an interval.
   */
  mayRefuse?: boolean
  /**
   * For writes: whether only the database can tell if a value fits, as for a PostgreSQL enum. A
   * write then has the database test the value before the row is stored.
   */
  needsTrial?: boolean
  /** Whether apps often keep dates in it although it has no date type, as in SQLite's TEXT. */
  mayHoldMoments?: boolean
  /** Whether text that looks like a number is stored as one: '007' as 7. */
  convertsNumericText?: boolean
}

/** What a column of any kind gets when an INSERT leaves it out: `DEFAULT 0`, `AUTO_INCREMENT`. */
interface DefaultFacts {
  default?: ColumnDefault
  /** Its default as the catalog prints it, where that is SQL which can be run. */
  defaultSql?: string
  /** Whether a new row may get a value in it without a default, as from a trigger. */
  mayBeSetWithoutDefault?: boolean
  /** How the database makes its values, if it does: by a counter, or from other columns. */
  generated?: 'by counter' | 'by expression'
  /** The sequence behind its counter, as SQL names it. */
  sequence?: string
  /** Whether its counter takes no value from a write, as with GENERATED ALWAYS AS IDENTITY. */
  refusesValues?: boolean
  /** Whether its counter replaces an inserted 0 with the next number. */
  replacesZero?: boolean
}

/** For `integer`, `boolean`, `decimal` and `float`: `SMALLINT`, `DECIMAL(6,2)`. */
interface NumberFacts {
  /** Of an integer or a boolean: -32768 to 32767 for a SMALLINT. */
  range?: IntegerRange
  /** Whether 0 fits though it lies outside `range`, as in a YEAR. */
  takesZero?: boolean
  /** The most digits before the point: 4 for DECIMAL(6,2). */
  integerDigits?: number
  /** The most digits after the point: 2 for DECIMAL(6,2). */
  scale?: number
  /** Whether a decimal or a float refuses negative numbers. An integer's `range` says that. */
  unsigned?: boolean
  /** Whether a float has 32 bits, not 64. */
  singlePrecision?: boolean
  /**
   * Whether the declared size is ignored, as in SQLite. Each value is then stored as an integer or
   * a float of 64 bits, and a Date as its milliseconds.
   */
  isLoose?: boolean
}

/** For both `text` and `binary`: `VARCHAR(40)`, `BINARY(16)`. */
interface LengthFacts {
  /** The most characters of a text, or bytes of a binary. */
  length?: number
  /** Whether its values are padded to `length`: a text's with spaces, a binary's with zeros. */
  fixedLength?: boolean
}

/**
 * What a `text` can hold: `VARCHAR(40) CHARACTER SET latin1`. The kinds that are sent as text,
 * such as `opaque` and `json`, have some of these too.
 */
interface TextFacts {
  charset?: string
  /** The most bytes of UTF-8 that it holds: 255 for a TINYTEXT. Unset for MariaDB's latin1. */
  bytes?: number
  /** How many bytes each character takes, where that is known. */
  bytesPerCharacter?: number | 'utf8'
  /** The characters that it can hold, as a regular expression's class without the brackets. */
  characters?: string
  /** Whether it cannot hold U+0000. */
  refusesNul?: boolean
  /** Whether the connection's character set, such as utf8mb3, has nothing past U+FFFF. */
  connectionLacksEmoji?: boolean
  /** What storing a text does to the spaces at its end, where the collation tells them apart. */
  trailingSpaces?: 'dropped' | 'padded'
  /** The values of an enum, or those that a SET is made of. */
  members?: readonly string[]
}

/** Which values of a `text` count as equal: `COLLATE utf8mb4_general_ci`. */
interface CollationFacts {
  collation?: string
  /** Whether 'a' equals 'A'. */
  caseless?: boolean
  /** Whether 'a' equals 'a '. */
  ignoresTrailingSpaces?: boolean
  /**
   * Whether texts may be equal that differ in more than case, accents and spaces at the end, as
   * 'ä' and 'ae' are in a German phone book.
   */
  hasLanguageEqualities?: boolean
}

/** For `binary`: `VARBINARY(32)`, `BLOB`. */
interface BinaryFacts {
  /**
   * A text of hex digits may mean those letters, or the bytes that they spell. It is more likely
   * the bytes if it spells at least this many. SQLite's BLOB has 16, the size of a uuid, so there
   * 'cafe' is more likely a word. A look-up searches for both.
   */
  minHexBytes?: number
  /** For each CHECK on its length, the lengths that pass. */
  checkedLengths?: readonly (readonly LengthRange[])[]
  /** Whether it can hold text too, which then equals no bytes. */
  holdsText?: boolean
}

/** For `date`, `datetime` and `instant`: `DATE`, `DATETIME(3)`. A `TIME` has a precision too. */
interface DateTimeFacts {
  /** The zone in which the driver writes a Date. */
  zone?: Zone
  /** The digits of a second's fraction that it keeps: 3 for DATETIME(3). */
  precision?: number
  /** Whether it rounds a longer fraction to `precision`. Otherwise it cuts it. */
  rounds?: boolean
  /** Whether 'infinity' and '-infinity' are among its values. */
  takesInfinity?: boolean
  /** Whether a `date` equals a JavaScript Date at any time of that day, not only at midnight. */
  ignoresTimeOfDay?: boolean
}

/** For `json`: `JSON`, `jsonb`. */
interface JsonFacts {
  /** How many levels a document may have. */
  depth?: number
  /** Whether the driver may give a document back as its text. */
  comesAsText?: boolean
}

/** For `array`: `integer[]`. */
interface ArrayFacts {
  /** Its items, described as a column of their own. */
  element?: Column
}

/** For `opaque`, `other` and `any`: `TIME`, `GEOMETRY`. */
interface SpecialTypeFacts {
  /** The form that a value's text must have, where the database would misread any other. */
  pattern?: RegExp
  /** Whether it is a geometry that is written as GeoJSON. */
  takesGeoJson?: boolean
  /** Whether a Buffer is the type's own binary form, which goes to the database unchecked. */
  takesBytes?: boolean
}

/** `computed` is for an expression such as `now()`, and for a generated column. */
export type ColumnDefault = { readonly constant: string | number } | 'computed'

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

/** Minutes east of UTC, or the zone of this process. */
export type Zone = number | 'local'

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

/** For an integer parameter that has no real column, such as a flag. */
export const BIG_INTEGER: Column = { name: '', kind: 'integer', type: 'bigint', range: INT64 }
