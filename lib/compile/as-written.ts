// An app's keyword may rewrite its own schema while it is compiled, as that of @fastify/multipart
// does. The all-errors validator is compiled later than the fail-fast validator, and has to meet
// the same schema.
import type { Schema } from './subschemas.js'

const firstStates = new WeakMap<Schema, Schema>()

/**
 * Call it before the first compile. Gives a function that runs a later one with the schemas as they
 * were.
 */
export function keepAsWritten(schemas: readonly Schema[]): <T>(compile: () => T) => T {
  for (const schema of schemas) {
    if (!firstStates.has(schema)) {
      firstStates.set(schema, { ...schema })
    }
  }
  return (compile) => {
    const states = schemas
      .filter((schema) => !Object.isFrozen(schema))
      .map((schema) => [schema, { ...schema }] as const)
    for (const [schema] of states) {
      setTo(schema, firstStates.get(schema)!)
    }
    try {
      return compile()
    } finally {
      for (const [schema, state] of states) {
        setTo(schema, state)
      }
    }
  }
}

function setTo(schema: Schema, state: Schema): void {
  for (const keyword of Object.keys(schema)) {
    if (!(keyword in state)) {
      delete schema[keyword]
    }
  }
  Object.assign(schema, state)
}
