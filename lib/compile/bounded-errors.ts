import { _, type Ajv } from 'ajv'
import { ERROR_COUNT, errorCountNow, extendKeywords, extendSubschemas, PASS } from './codegen.js'

const CONJUNCTIONS = ['items', 'additionalItems', 'properties', 'patternProperties', 'additionalProperties', 'propertyNames', 'allOf']

/** The longest array that is still searched for duplicates, which is quadratic, once the data is known to be bad. */
const SHORT_ARRAY = 100

/**
 * Bounds what `allErrors` collects. A keyword whose subschemas must all pass skips the rest of them once it has found
 * more than `limit` errors. It has failed by then, so no verdict changes, even in a branch of `anyOf`.
 */
export function boundErrors (ajv: Ajv, limit: number): void {
  extendKeywords(ajv, CONJUNCTIONS, (cxt, generate) => {
    if (!cxt.allErrors) return generate()
    const { gen } = cxt
    const full = _`${ERROR_COUNT} - ${errorCountNow(cxt)} > ${limit}`
    const cut = _`${PASS}.cut = true`
    extendSubschemas(cxt, (subschema, valid) => gen.if(full, () => gen.code(_`var ${valid} = false; ${cut}`), subschema))
    const error = cxt.error.bind(cxt)
    cxt.error = (...args) => void gen.if(full, () => gen.code(cut), () => error(...args))
    generate()
  })
}

/** That an item is not the one `contains` looks for is no error, and Ajv would keep one for every item. */
export function forgetContainsErrors (ajv: Ajv): void {
  extendKeywords(ajv, ['contains'], (cxt, generate) => {
    extendSubschemas(cxt, (subschema) => {
      subschema()
      cxt.reset()
    })
    generate()
  })
}

/** Listing all errors runs keywords that stopping at the first would have spared. This leaves out the costly and the destructive. */
export function spareBadData (ajv: Ajv): void {
  extendKeywords(ajv, ['pattern', 'format'], (cxt, generate) => {
    const { maxLength } = cxt.parentSchema
    // Ajv counts code points, and one takes up to two units.
    if (cxt.allErrors && typeof maxLength === 'number') cxt.gen.if(_`!(${cxt.data}.length > ${maxLength * 2})`, generate)
    else generate()
  })
  extendKeywords(ajv, ['uniqueItems'], (cxt, generate) => {
    if (cxt.allErrors) cxt.gen.if(_`${ERROR_COUNT} === 0 || ${cxt.data}.length <= ${SHORT_ARRAY}`, generate)
    else generate()
  })
  // A branch that has already failed would remove the properties which the next branch needs.
  extendKeywords(ajv, ['additionalProperties'], (cxt, generate) => {
    if (cxt.schema !== false || !cxt.it.opts.removeAdditional) generate()
  })
}
