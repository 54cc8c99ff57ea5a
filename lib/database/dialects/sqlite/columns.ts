// Describes each of SQLite's types as a `Column`, when the catalog is read.
import { INT64, type Column } from '../../columns/column.js'

const GEOMETRY = /^(multi)?(point|linestring|polygon)|^geo(metry|graphy)/i

/** The length of a uuid or the shortest of the usual hashes. Shorter hex may well be a word. */
const SHORTEST_HEX = 16

/**
 * SQLite takes any name for a type, and looks in it for these letters to choose how values are
 * converted.
 */
export function sqliteColumn(name: string, type: string, isStrict: boolean): Column {
  const convertsNumericText = type !== '' && !/char|clob|text|blob/i.test(type) && !isStrict
  const column = { name, type, declaredType: type, convertsNumericText }
  if (/^jsonb?\b/i.test(type)) {
    return { ...column, kind: 'json', comesAsText: true }
  }
  if (GEOMETRY.test(type)) {
    return { ...column, kind: 'other', takesBytes: true }
  }
  if (/bool/i.test(type)) {
    return { ...column, kind: 'boolean', range: INT64 }
  }
  if (/^interval/i.test(type)) {
    return { ...column, kind: 'any' }
  }
  if (/int/i.test(type)) {
    return { ...column, kind: 'integer', range: INT64, isLoose: true }
  }
  if (/char|clob|text/i.test(type)) {
    return { ...column, kind: 'text', mayHoldMoments: true }
  }
  if (/blob|binary|bytea/i.test(type)) {
    const declaredLength = Number(/\d+/.exec(type)?.[0] ?? Infinity)
    return {
      ...column,
      kind: 'binary',
      holdsText: !isStrict,
      minHexBytes: Math.min(declaredLength, SHORTEST_HEX)
    }
  }
  // Some apps keep a uuid as text in such a column, and others as 16 bytes.
  if (/^(uuid|guid)$/i.test(type)) {
    return { ...column, kind: 'binary', holdsText: true }
  }
  if (/real|floa|doub/i.test(type)) {
    return { ...column, kind: 'float', isLoose: true }
  }
  if (/dec|num/i.test(type) && !/^enum/i.test(type)) {
    return { ...column, kind: 'decimal', isLoose: true }
  }
  return /date|timestamp/i.test(type)
    ? { ...column, kind: 'loose date' }
    : { ...column, kind: 'any', takesBytes: true, mayHoldMoments: true }
}
