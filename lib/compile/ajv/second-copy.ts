import { RuleSetupError } from '../../base/errors.js'

/**
 * What a piece of generated code turns into when it passes through another copy of Ajv, which takes
 * it for data.
 */
const CODE_AS_DATA =
  /\{\\*"_items\\*":\[|\{\\*"str\\*":\\*"(?:data|valid|errors|vErrors|keyword|pattern|formats)\d*\\*"/

export function secondCopyError(cause?: unknown): RuleSetupError {
  return new RuleSetupError(
    'A keyword comes from a package that uses another copy of Ajv than fastify-schema-rules does, and would not work. ' +
      '"npm ls ajv" shows the copies. Run "npm update ajv && npm dedupe", or set one version of ajv 8 in "overrides".',
    { cause }
  )
}

/**
 * For Ajv's option `code.process`. A keyword that is written against another copy would accept
 * anything, or throw on each request.
 */
export function refuseSecondCopy(code: string): string {
  if (CODE_AS_DATA.test(code)) {
    throw secondCopyError()
  }
  return code
}
