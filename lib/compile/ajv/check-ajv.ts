import { _, Ajv, type CodeKeywordDefinition } from 'ajv'
import { expectInternal, messageOf } from '../../base/errors.js'
import { callFunction, ERROR_COUNT, ERRORS, pointerCode, runField, ajvContext } from './codegen.js'
import type { RunHooks } from './run-hooks.js'

/** The keywords whose code is added to. */
const EXTENDED_KEYWORDS = [
  ...[
    '$ref',
    'allOf',
    'anyOf',
    'oneOf',
    'not',
    'if',
    'contains',
    'items',
    'additionalItems',
    'uniqueItems',
    'pattern',
    'format'
  ],
  ...[
    'properties',
    'patternProperties',
    'additionalProperties',
    'propertyNames',
    'dependencies',
    'required'
  ]
]

/** `leaf` refers to itself, so Ajv cannot inline it and calls a function of its own. */
const SAMPLE = {
  type: 'object',
  properties: { a: { $ref: '#/definitions/leaf' } },
  definitions: {
    leaf: {
      type: 'object',
      required: ['absent'],
      properties: { next: { $ref: '#/definitions/leaf' } },
      sample: true
    }
  }
}

let isChecked = false

/**
 * Tries out what this folder relies on in Ajv's code generator, so that another version cannot skip
 * a rule unnoticed.
 */
export function checkAjv(): void {
  if (isChecked) {
    return
  }
  const ajv = new Ajv({ allErrors: true, dynamicRef: true, meta: false, validateSchema: false })
  expectInternal(
    'Ajv',
    Array.isArray(ajv.RULES?.post?.rules),
    'it has no list of the keywords that run last'
  )
  for (const keyword of EXTENDED_KEYWORDS) {
    expectInternal(
      'Ajv',
      typeof (ajv.getKeyword(keyword) as CodeKeywordDefinition).code === 'function',
      `its "${keyword}" does not generate code`
    )
  }

  let seen: unknown
  const note = (...values: unknown[]): unknown => (seen = values.join())
  ajv.addKeyword({
    keyword: 'sample',
    post: true,
    code: (cxt) =>
      cxt.gen.code(
        callFunction(
          cxt,
          note,
          runField('pendingCount'),
          pointerCode(cxt),
          ERROR_COUNT,
          _`${ERRORS}.length`
        )
      )
  })
  try {
    ajv.compile(SAMPLE)({ a: {} }, ajvContext({ pendingCount: 7 } as RunHooks, {}, 'value'))
  } catch (error) {
    seen = error
  }
  expectInternal(
    'Ajv',
    seen === '7,/a,1,1',
    `its generated code does not have the variables that rules use (got ${messageOf(seen)})`
  )
  isChecked = true
}
