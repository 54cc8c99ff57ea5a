import type { Container } from '../../lib/base/pointer.js'
import { mapSubschemas, withoutAsync } from '../../lib/compile/subschemas.js'
import type { BuildSerializer } from '../compat/fastify-internals.js'

/**
 * The serializer picks a branch of `anyOf` with an Ajv of its own. That ignores the rules, but
 * would trip over `$async`.
 */
export function ignoringAsync(build: BuildSerializer): BuildSerializer {
  return (schemas, options) => {
    const compile = build(
      mapSubschemas({ definitions: schemas }, withoutAsync).definitions as Container,
      options
    )
    return (route) => compile({ ...route, schema: withoutAsync(route.schema) })
  }
}
