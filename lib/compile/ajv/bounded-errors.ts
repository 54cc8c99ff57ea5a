import { _, type Ajv, type Code, type KeywordCxt } from 'ajv'
import { BRANCHING_KEYWORDS } from '../subschemas.js'
import {
  callRun,
  ERROR_COUNT,
  errorCountNow,
  extendKeywords,
  extendSubschemas,
  markOf,
  runField,
  withMark
} from './codegen.js'
import { soleFitCode, type FindUnion } from './unions.js'

const CONJUNCTIONS = [
  'items',
  'additionalItems',
  'properties',
  'patternProperties',
  'additionalProperties',
  'propertyNames',
  'allOf'
]

/**
 * The longest array that is still searched for duplicates, which is quadratic, once the data is
 * known to be bad.
 */
const SHORT_ARRAY = 100

/**
 * Bounds what `allErrors` collects. A keyword whose subschemas must all pass skips the rest of them
 * once it has found more than `limit` errors. It has failed by then, so no verdict changes, even in
 * a branch of `anyOf`.
 */
export function boundErrors(ajv: Ajv, limit: number): void {
  extendKeywords(ajv, CONJUNCTIONS, (cxt, generate) => {
    if (!cxt.allErrors) {
      return generate()
    }
    const { gen } = cxt
    const full = _`${ERROR_COUNT} - ${errorCountNow(cxt)} > ${limit}`
    const truncate = _`${runField('isTruncated')} = true`
    extendSubschemas(cxt, (subschema, valid) =>
      gen.if(
        full,
        () => gen.code(_`var ${valid} = false; ${truncate}`),
        () => withMark(cxt, 'valueStart', subschema)
      )
    )
    const error = cxt.error.bind(cxt)
    cxt.error = (...args) =>
      void gen.if(
        full,
        () => gen.code(truncate),
        () => error(...args)
      )
    generate()
  })
}

/**
 * Leaves a branch at its first error, as the fail-fast validator does. Going on would take
 * exponential time under a recursive `oneOf`, and would remove the properties that the next branch
 * needs. A `$ref` may be called from a branch or not, so that is known only at run time.
 *
 * The only branch that fits a value is followed to its end, since its errors are the ones to
 * report.
 */
export function leaveFailedBranches(ajv: Ajv, findUnion: FindUnion): void {
  const hasFailed = (cxt: KeywordCxt): Code =>
    _`${ERROR_COUNT} > ${markOf(cxt, 'branchStart')} && ${runField('branchDepth')} > 0`
  extendKeywords(ajv, BRANCHING_KEYWORDS, (cxt, generate) => {
    const soleFit = soleFitCode(cxt, findUnion)
    extendSubschemas(cxt, (subschema, valid, { keyword, schemaProp = 0 }) => {
      if (keyword === 'then' || keyword === 'else') {
        return subschema()
      }
      const step = _`(${soleFit} === ${schemaProp} ? 0 : 1)`
      cxt.gen.code(_`${runField('branchDepth')} += ${step}`)
      const pendingCountAtStart = cxt.gen.const('since', runField('pendingCount'))
      withMark(cxt, 'branchStart', subschema)
      cxt.gen.if(_`!${valid} && ${runField('branchDepth')} > 0`, () =>
        cxt.gen.code(callRun('leaveFailedBranch', pendingCountAtStart))
      )
      cxt.gen.code(_`${runField('branchDepth')} -= ${step}`)
    })
    generate()
  })
  extendKeywords(ajv, CONJUNCTIONS, (cxt, generate) => {
    if (cxt.allErrors) {
      extendSubschemas(cxt, (subschema, valid) =>
        cxt.gen.if(hasFailed(cxt), () => cxt.gen.var(valid, false), subschema)
      )
    }
    generate()
  })
  extendKeywords(
    ajv,
    [...CONJUNCTIONS, ...BRANCHING_KEYWORDS, 'dependencies', 'groups', '$ref'],
    (cxt, generate) => {
      if (cxt.allErrors) {
        cxt.gen.if(_`!(${hasFailed(cxt)})`, () => cxt.gen.block(generate))
      } else {
        generate()
      }
    }
  )
}

/**
 * Ajv would keep an error for each item that `contains` is not looking for, though none of them is
 * wrong.
 */
export function forgetContainsErrors(ajv: Ajv): void {
  extendKeywords(ajv, ['contains'], (cxt, generate) => {
    extendSubschemas(cxt, (subschema) => {
      subschema()
      cxt.reset()
    })
    generate()
  })
}

/**
 * Listing all errors runs keywords that stopping at the first would have spared. This leaves out
 * the costly ones.
 */
export function spareBadData(ajv: Ajv): void {
  extendKeywords(ajv, ['pattern', 'format'], (cxt, generate) => {
    const { maxLength } = cxt.parentSchema
    // Ajv counts code points, and one takes up to two units.
    if (cxt.allErrors && typeof maxLength === 'number') {
      cxt.gen.if(_`!(${cxt.data}.length > ${maxLength * 2})`, generate)
    } else {
      generate()
    }
  })
  extendKeywords(ajv, ['uniqueItems'], (cxt, generate) => {
    if (!cxt.allErrors) {
      return generate()
    }
    // In live validation, another field's errors must not hide this one's.
    const isOwnConcern = _`${runField('isLiveValidation')} || ${runField('branchDepth')} > 0`
    const ownStart = _`Math.max(${markOf(cxt, 'valueStart')}, ${markOf(cxt, 'branchStart')})`
    const isValid = _`${ERROR_COUNT} === (${isOwnConcern} ? ${ownStart} : ${markOf(cxt, 'branchStart')})`
    cxt.gen.if(_`${isValid} || ${cxt.data}.length <= ${SHORT_ARRAY}`, generate)
  })
}

/**
 * Ajv escapes a client's key anew for each pointer below it, so a long key over many items would
 * take quadratic time.
 */
export function escapeKeysOnce(ajv: Ajv): void {
  extendKeywords(
    ajv,
    [
      'items',
      'additionalItems',
      'contains',
      'patternProperties',
      'additionalProperties',
      'propertyNames'
    ],
    (cxt, generate) => {
      const it = cxt.it as { errorPath: Code }
      const { errorPath } = it
      if (String(errorPath).includes('.replace(')) {
        it.errorPath = cxt.gen.const('path', errorPath)
      }
      generate()
      it.errorPath = errorPath
    }
  )
}
