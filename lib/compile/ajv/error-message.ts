import { _, Ajv, type CodeKeywordDefinition, type ErrorObject, type KeywordCxt } from 'ajv'
import addErrorMessage from 'ajv-errors'
import { RuleSetupError } from '../../base/errors.js'
import { isWithin, splitPointer, valueAt } from '../../base/pointer.js'
import type { AjvError, Issue } from '../issue.js'
import {
  callFunction,
  ERROR_COUNT,
  errorCountNow,
  ERRORS,
  extendKeywords,
  markOf,
  pointerCode
} from './codegen.js'
import { refuseSecondCopy, secondCopyError } from './second-copy.js'

type StandIn = Pick<ErrorObject, 'keyword' | 'instancePath' | 'schemaPath' | 'params'> & {
  source: AjvError
}

// ajv-errors would fill in ${…} with the client's text before the message is read as a template.
const HIDDEN_DOLLAR = '\u{10FFFD}'

let library: CodeKeywordDefinition | undefined

function ajvErrors(): CodeKeywordDefinition {
  if (library !== undefined) {
    return library
  }
  const ajv = addErrorMessage(
    new Ajv({
      allErrors: true,
      validateSchema: false,
      logger: false,
      code: { process: refuseSecondCopy }
    }),
    { keepErrors: true }
  )
  try {
    // Its code is otherwise first generated for a request that fails.
    ajv.compile({ type: 'string', errorMessage: 'A trial' })
  } catch (error) {
    throw secondCopyError(error)
  }
  return (library = ajv.getKeyword('errorMessage') as CodeKeywordDefinition)
}

export function checkErrorMessage(value: unknown, location: string): void {
  if (!ajvErrors().validateSchema!(value)) {
    throw new RuleSetupError(
      `"errorMessage" at ${location}/errorMessage: it must be a string, or an object of strings as ajv-errors takes it`
    )
  }
}

/**
 * Registers `errorMessage`, in place of the app's own ajv-errors if it has one.
 *
 * ajv-errors decides which errors a message is for. On its own it reads the whole list at every
 * value, merges the errors that it claims, and misses those behind a `$ref`. So it is shown
 * stand-ins for this value's errors only, and its choice is noted on the real ones.
 */
export function addErrorMessageKeyword(ajv: Ajv, listsAllErrors: boolean): void {
  ajv.removeKeyword('errorMessage')
  ajv.RULES.post.rules = ajv.RULES.post.rules.filter(({ keyword }) => keyword !== 'errorMessage')
  ajv.addKeyword({
    keyword: 'errorMessage',
    post: true,
    code: listsAllErrors ? errorMessageCode : () => {}
  })
  if (!listsAllErrors) {
    return
  }

  extendKeywords(ajv, ['$ref'], (cxt, generate) => {
    if (!cxt.allErrors) {
      return generate()
    }
    const start = errorCountNow(cxt)
    generate()
    cxt.gen.if(
      _`${ERROR_COUNT} > ${start}`,
      callFunction(cxt, rebase, ERRORS, start, cxt.schema, cxt.it.errSchemaPath)
    )
  })
}

function errorMessageCode(cxt: KeywordCxt): void {
  const { gen, it } = cxt
  if (it.createErrors === false) {
    return
  }
  gen.if(_`${ERROR_COUNT} > ${markOf(cxt, 'valueStart')}`, () => {
    const real = gen.const('real', ERRORS)
    const pointer = gen.const('pointer', pointerCode(cxt))
    gen
      .assign(ERRORS, callFunction(cxt, standIns, real, pointer, _`${cxt.schemaValue}`))
      .assign(ERROR_COUNT, _`${ERRORS}.length`)
    cxt.schema = JSON.parse(JSON.stringify(cxt.schema).replaceAll('${', HIDDEN_DOLLAR + '{'))
    ajvErrors().code(cxt)
    gen.code(callFunction(cxt, noteClaims, ERRORS, pointer))
    gen.assign(ERRORS, real).assign(ERROR_COUNT, _`${real}.length`)
  })
}

/**
 * Gives the errors from behind a `$ref` the paths that they would have if the target were written
 * out at `refPath`.
 */
function rebase(errors: AjvError[], start: number, $ref: string, refPath: string): void {
  for (const error of new Set(
    errors
      .slice(start)
      .flatMap((listed) => (listed.union === undefined ? listed : [listed, listed.union]))
  )) {
    const { schemaPath } = error
    error.origin ??= schemaPath
    error.schemaPath =
      refPath + schemaPath.slice(schemaPath.startsWith($ref + '/') ? $ref.length : 1)
  }
}

function standIns(errors: readonly AjvError[], pointer: string, errorMessage: unknown): StandIn[] {
  const found: StandIn[] = []
  for (
    let index = errors.length - 1;
    index >= 0 && isWithin(errors[index]!.instancePath, pointer);
    index--
  ) {
    const source = errors[index]!
    if (source.errorMessage !== undefined) {
      continue
    }
    const { schemaPath, params } = source
    const issue = params.issue as Issue | undefined
    const add = (keyword: string, instancePath: string): void => {
      // ajv-errors looks names up with `in`, which would find what every object inherits.
      const [child = ''] = splitPointer(instancePath.slice(pointer.length))
      const inherited =
        child in Object.prototype && valueAt(errorMessage, ['properties', child]) === undefined
      found.push({
        keyword,
        instancePath: inherited ? `${pointer}/~` : instancePath,
        schemaPath,
        params: issue?.params ?? params,
        source
      })
    }
    add(issue?.rule ?? source.keyword, source.instancePath)
    // The union's own error is not listed, but may be the one that a message is for.
    const { union } = source
    if (union !== undefined) {
      found.push({ ...union, source: union })
    }
    // A rule that reports on another field can be given its message by that field's name too.
    if (
      issue !== undefined &&
      issue.pointer !== source.instancePath &&
      isWithin(issue.pointer, pointer)
    ) {
      add('', issue.pointer)
    }
  }
  return found
}

function noteClaims(errors: readonly ErrorObject[], pointer: string): void {
  for (const { keyword, message = '', params } of errors) {
    if (keyword !== 'errorMessage') {
      continue
    }
    for (const { source } of params.errors as StandIn[]) {
      source.errorMessage ??= { template: message.replaceAll(HIDDEN_DOLLAR, '$'), pointer }
    }
  }
}
