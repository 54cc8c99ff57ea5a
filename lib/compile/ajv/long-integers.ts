// `fromTable` lets each of SQLite's integers be a string too, for the values that a float cannot
// keep. To the app it is still an integer field, and this keeps it behaving as one.
import { KeywordCxt, type Ajv, type CodeKeywordDefinition } from 'ajv'
import { valueAt } from '../../base/pointer.js'
import { isRareLongForm, isLongInteger } from '../../derive/long-numbers.js'
import { callFunction, extendKeywords, extendSubschemas } from './codegen.js'

const BOUNDS = ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum']

/** The keywords under which an app puts a derived field. */
const HOLDERS = [
  'properties',
  'patternProperties',
  'additionalProperties',
  'items',
  'allOf',
  'then',
  'else'
]

export function treatLongIntegersAsNumbers(ajv: Ajv): void {
  excuseFromStrictTypes(ajv)
  extendKeywords(ajv, ['anyOf'], (cxt, generate) => {
    if (!isRareLongForm(cxt.schema[0])) {
      return generate()
    }
    const { gen } = cxt
    const isLong = callFunction(cxt, isLongInteger, cxt.data)
    // The branch for strings would turn `true` into 'true', which the next cannot turn into 1.
    extendSubschemas(cxt, (subschema, valid, { schemaProp }) => {
      if (schemaProp === 0) {
        gen.if(isLong, subschema, () => gen.var(valid, false))
      } else {
        subschema()
      }
    })
    generate()
    gen.block(() => {
      gen.if(isLong)
      applyBounds(ajv, cxt)
    })
  })
}

/**
 * Ajv's `strictTypes` would object to a `minimum` or a `type` that the app has put on the field.
 */
function excuseFromStrictTypes(ajv: Ajv): void {
  extendKeywords(ajv, HOLDERS, (cxt, generate) => {
    // Extending a keyword keeps its generated code from being collected early, which slows
    // start-up.
    if (![cxt.schema, ...Object.values(cxt.schema)].some(isLongIntegerField)) {
      return generate()
    }
    extendSubschemas(cxt, (subschema, _valid, { schemaProp }) => {
      const field = schemaProp === undefined ? cxt.schema : cxt.schema[schemaProp]
      if (!isLongIntegerField(field)) {
        return subschema()
      }
      const { opts } = cxt.it
      Object.assign(cxt.it, { opts: { ...opts, strictTypes: false } })
      subschema()
      Object.assign(cxt.it, { opts })
    })
    generate()
  })
}

function isLongIntegerField(schema: unknown): boolean {
  return isRareLongForm(valueAt(schema, ['anyOf', '0']))
}

/** Those that the app has added to the field, which Ajv would not apply to a string. */
function applyBounds(ajv: Ajv, { it, parentSchema }: KeywordCxt): void {
  for (const keyword of BOUNDS.filter((name) => parentSchema[name] !== undefined)) {
    const definition = ajv.getKeyword(keyword) as ConstructorParameters<typeof KeywordCxt>[1]
    const { code } = definition as CodeKeywordDefinition
    code(new KeywordCxt(it, definition, keyword))
  }
}
