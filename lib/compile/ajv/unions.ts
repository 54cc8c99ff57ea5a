import { _, type Ajv, type Code, type KeywordCxt } from 'ajv'
import { isRecord } from '../../base/pointer.js'
import { takesAsItIs, UNION_KEYWORDS } from '../unions/branch.js'
import { narrowUnion } from '../unions/narrow-union.js'
import type { SchemaNode } from '../schema-graph.js'
import type { RuleSet } from '../rule-set.js'
import type { Schema } from '../subschemas.js'
import { Union } from '../unions/union.js'
import {
  callFunction,
  callRun,
  ERROR_COUNT,
  errorCountNow,
  ERRORS,
  extendKeywords,
  extendSubschemas,
  pointerCode,
  reference
} from './codegen.js'

/**
 * Gives the union that a keyword stands for, unless it lies under a keyword from outside JSON
 * Schema.
 */
export type FindUnion = (cxt: KeywordCxt) => Union | undefined

export function unionFinder(
  findNode: (schema: Schema) => SchemaNode | undefined,
  ruleSet: RuleSet
): FindUnion {
  return ({ keyword, schema, parentSchema }) => {
    const owner = findNode(parentSchema)
    const subschemas: unknown[] = keyword === 'if' ? [schema, parentSchema.else] : schema
    return (
      owner &&
      new Union(
        owner,
        subschemas.map((subschema) => (isRecord(subschema) ? findNode(subschema) : undefined)),
        ruleSet
      )
    )
  }
}

/**
 * Ajv coerces a value for one branch after another, so a 0 that a rule refuses would pass a branch
 * for null, as null. With `emptyAsNull` the reverse can happen too: a branch for text would turn
 * the null back into ''.
 */
export function keepValuesInTheirBranches(
  ajv: Ajv,
  findUnion: FindUnion,
  emptyAsNull: boolean
): void {
  if (!ajv.opts.coerceTypes) {
    return
  }
  extendKeywords(ajv, [...UNION_KEYWORDS, 'if'], (cxt, generate) => {
    const union = findUnion(cxt)
    const keepsNull = emptyAsNull && union?.hasNullBranch === true
    if (union === undefined || !(union.hasRule || keepsNull)) {
      return generate()
    }
    const { gen, data } = cxt
    const entered = gen.const('entered', _`${data}`)
    const isPassedOver = (position: number, sent: unknown, current: unknown): boolean =>
      (keepsNull && sent === null && !takesAsItIs(union.branches[position]!, null)) ||
      union.evadesRule(position, sent, current)
    extendSubschemas(cxt, (subschema, valid, { keyword, schemaProp }) => {
      if (keyword === 'if' || keyword === 'then') {
        return subschema()
      }
      const position = keyword === 'else' ? 1 : Number(schemaProp)
      gen.if(
        callFunction(cxt, isPassedOver, position, entered, data),
        () => gen.var(valid, false),
        subschema
      )
    })
    generate()
    // Under `if` and `not`, Ajv makes no errors, and a union only asks about the value.
    const vouchesForValue = union.hasRule && cxt.keyword !== 'if' && cxt.it.createErrors !== false
    if (vouchesForValue) {
      gen.if(_`${data} === null`, callRun('noteNull', pointerCode(cxt)))
    }
  })
}

/** Has the all-errors validator report a failed union by the branch that was meant. */
export function narrowUnions(ajv: Ajv, findUnion: FindUnion): void {
  extendKeywords(ajv, UNION_KEYWORDS, (cxt, generate) => {
    const union = cxt.allErrors ? findUnion(cxt) : undefined
    if (union === undefined) {
      return generate()
    }
    const { gen } = cxt
    const entered = gen.const('entered', _`${cxt.data}`)
    const start = errorCountNow(cxt)
    const starts = gen.const('starts', _`[]`)
    extendSubschemas(cxt, (subschema, _valid, { schemaProp }) => {
      gen.assign(_`${starts}[${schemaProp}]`, ERROR_COUNT)
      subschema()
    })
    gen.block(generate)
    gen.if(_`${ERROR_COUNT} > ${start}`, () => {
      gen.code(
        callFunction(cxt, narrowUnion, reference(cxt, union), ERRORS, start, starts, entered)
      )
      gen.assign(ERROR_COUNT, _`${ERRORS}.length`)
    })
  })
}

/** The position of the only branch that can be meant for the value, or -1. */
export function soleFitCode(cxt: KeywordCxt, findUnion: FindUnion): Code | number {
  const union = UNION_KEYWORDS.includes(cxt.keyword) && cxt.allErrors ? findUnion(cxt) : undefined
  return union === undefined
    ? -1
    : cxt.gen.const('soleFit', callFunction(cxt, union.soleFit.bind(union), cxt.data))
}
