// A schema from `fromTable` has formats, and bounds such as `formatMinimum` for a CHECK on a date.
// Both come from ajv-formats, of which an app may register any part and any copy.
import type { Ajv, KeywordDefinition } from 'ajv'
import type { AddedFormat } from 'ajv/dist/types/index.js'
import addFormats from 'ajv-formats'
import { formatLimitDefinition } from 'ajv-formats/dist/limit.js'

const BOUNDS = [formatLimitDefinition.keyword].flat()
const DERIVED_FORMATS = ['date', 'iso-date-time', 'uuid'] as const

/**
 * Lets ajv-formats be registered any number of times, and from any copy. Its keywords are always
 * taken from our own, since those of a copy that is built on another Ajv would not work.
 */
export function shareFormatBounds(ajv: Ajv): void {
  const addKeyword = ajv.addKeyword.bind(ajv)
  ajv.addKeyword = (keyword, definition) => {
    if (!isFormatBounds(keyword)) {
      return addKeyword(keyword, definition)
    }
    const missing = BOUNDS.filter((name) => !ajv.RULES.keywords[name])
    return missing.length === 0 ? ajv : addKeyword({ ...formatLimitDefinition, keyword: missing })
  }
}

function isFormatBounds(definition: string | KeywordDefinition): boolean {
  if (typeof definition === 'string') {
    return false
  }
  const hasTheirNames = String(definition.keyword) === String(BOUNDS)
  return hasTheirNames && 'code' in definition && String(definition.dependencies) === 'format'
}

/** Adds what the app's own registration lacks. The formats that it has keep their meaning. */
export function completeFormats(ajv: Ajv): void {
  if (ajv.getKeyword('format')) {
    ajv.addKeyword(formatLimitDefinition)
  }
  for (const name of DERIVED_FORMATS) {
    const standard = addFormats.get(name) as AddedFormat
    const own = ajv.formats[name]
    // Where Ajv passes over an unknown format with a warning, the app may count on that.
    if (own === undefined && ajv.opts.strictSchema === false) {
      continue
    }
    ajv.addFormat(name, own === undefined ? standard : withOrder(own, standard))
  }
}

/** A bound needs its format to say which of two values is the earlier. */
function withOrder(own: AddedFormat, standard: AddedFormat): AddedFormat {
  const compare = isDefinition(standard) ? standard.compare : undefined
  if (own === true || compare === undefined) {
    return own
  }
  const definition = isDefinition(own) ? own : { validate: own }
  if ('compare' in definition && definition.compare !== undefined) {
    return own
  }
  return { ...definition, compare } as AddedFormat
}

function isDefinition(format: AddedFormat): format is Extract<AddedFormat, { validate: unknown }> {
  return typeof format === 'object' && !(format instanceof RegExp)
}
