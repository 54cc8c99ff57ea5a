import { inspect } from 'node:util'
import { Ajv, type ErrorObject } from 'ajv'
import addFormats from 'ajv-formats'
import { suggestNearest } from './nearest.js'

interface Wording {
  /** What to call the value as a whole. */
  name: string
  /** What the developer wrote, if the value was derived from that. */
  given?: unknown
  /** Names that the schema does not know, but that may have been meant. */
  otherOptions?: readonly string[]
}

let ajv: Ajv | undefined

/** Why a developer's value does not fit its JSON Schema, or undefined if it does. */
export function validateOptions(
  value: unknown,
  schema: object | boolean,
  wording: Wording
): string | undefined {
  ajv ??= addFormats(
    new Ajv({
      strict: false,
      verbose: true,
      allErrors: true,
      validateSchema: false,
      addUsedSchema: false
    })
  )
  const validate = ajv.compile(schema)
  if (validate(value)) {
    return undefined
  }
  const errors = validate.errors!
  // A misspelt option also makes the right one missing, and is the better clue.
  return describe(errors.find(({ keyword }) => keyword === 'additionalProperties') ?? errors[0]!, {
    given: value,
    ...wording
  })
}

function describe(
  { keyword, instancePath, params, message, parentSchema }: ErrorObject,
  { name, given, otherOptions = [] }: Wording
): string {
  const place = instancePath.slice(1).replaceAll('/', '.') || name
  if (keyword === 'additionalProperties') {
    const option: string = params.additionalProperty
    const known = [
      ...Object.keys(parentSchema?.properties ?? {}),
      ...(instancePath === '' ? otherOptions : [])
    ]
    return `${place} has the unknown option "${option}".${suggestNearest(option, known)}`
  }
  return `${place} ${message}${keyword === 'enum' ? ` (${params.allowedValues.join(' ')})` : ''}, got ${inspect(given, { breakLength: Infinity })}`
}
