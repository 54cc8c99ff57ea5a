// The 400 reply, as an OpenAPI document describes it.
import type { Schema } from '../../lib/compile/subschemas.js'

const text = { type: 'string' }
const listOfViolations = {
  errors: {
    type: 'array',
    items: {
      type: 'object',
      required: ['in', 'pointer', 'field', 'rule', 'message', 'params'],
      properties: {
        in: text,
        pointer: text,
        field: text,
        rule: text,
        message: text,
        params: { type: 'object', additionalProperties: true },
        payload: {}
      }
    }
  },
  truncated: { type: 'boolean' }
}

export function failureResponse(problemDetails: boolean, isSwagger2: boolean): Schema {
  const description = 'The request is not valid'
  if (!problemDetails) {
    return {
      description,
      type: 'object',
      properties: {
        statusCode: { type: 'integer' },
        code: text,
        error: text,
        message: text,
        ...listOfViolations
      }
    }
  }
  const schema = {
    type: 'object',
    properties: {
      type: text,
      title: text,
      status: { type: 'integer' },
      detail: text,
      code: text,
      ...listOfViolations
    }
  }
  return isSwagger2
    ? { description, ...schema }
    : { description, content: { 'application/problem+json': { schema } } }
}
