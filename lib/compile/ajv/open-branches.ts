import { _, type Ajv } from 'ajv'
import { BRANCHING_KEYWORDS } from '../subschemas.js'
import {
  ERROR_COUNT,
  errorCountNow,
  ERRORS,
  extendKeywords,
  extendSubschemas,
  runField
} from './codegen.js'

/**
 * Makes a branching keyword, such as `anyOf`, pass for now if its outcome depends on a pending
 * check. So the errors that remain hold whatever the database says, and the run goes on to note the
 * pending checks of every item, which then share one statement.
 */
export function leaveBranchesOpen(ajv: Ajv): void {
  extendKeywords(ajv, BRANCHING_KEYWORDS, (cxt, generate) => {
    const { gen } = cxt
    const start = errorCountNow(cxt)
    const open = gen.let('open', false)
    extendSubschemas(cxt, (subschema, valid, { keyword }) => {
      if (keyword === 'then' || keyword === 'else') {
        return subschema()
      }
      const before = gen.const('pendingChecks', runField('pendingCount'))
      subschema()
      gen.if(_`${runField('pendingCount')} !== ${before}`, () => {
        gen.assign(open, true)
        if (keyword === 'contains') {
          gen.assign(valid, false)
        }
      })
    })
    gen.block(generate)
    gen.if(_`${open} && ${ERROR_COUNT} > ${start}`, () =>
      gen
        .assign(ERROR_COUNT, start)
        .assign(ERRORS, _`${start} === 0 ? null : ${ERRORS}.slice(0, ${start})`)
    )
    cxt.ok(_`${ERROR_COUNT} === ${start}`)
  })
}
