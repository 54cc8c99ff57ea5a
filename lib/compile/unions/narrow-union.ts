// Ajv lists why each branch of a union failed, and then that the union did. But the client has made
// one mistake, so this file keeps the errors of the branch that the client meant.
//
// With `anyOf: [card, transfer]`, a body of `{ kind: 'card' }` lacks the card's `number`. That it
// also lacks an `iban`, and that its `kind` is not 'transfer', is left out.
import { isContainer, toPointer } from '../../base/pointer.js'
import { contradictsTag, takesAsItIs, type Branch } from './branch.js'
import type { AjvError, Issue } from '../issue.js'
import { tagFields, type Union } from './union.js'

/** A branch that has failed, with its errors. */
interface Attempt {
  branch: Branch
  errors: readonly AjvError[]
  /** Its error that says the value is of another type. */
  wrongType?: AjvError
  /** Its error that says the value is not its `const`, or not in its `enum`. */
  wrongValue?: AjvError
}

/**
 * Replaces a failed union's errors, which are the last in `errors`, by those worth reporting.
 * `starts` holds where each branch's errors begin, and `value` is what the union met.
 */
export function narrowUnion(
  union: Union,
  errors: AjvError[],
  start: number,
  starts: readonly number[],
  value: unknown
): void {
  const own = errors.pop()!
  const attempts = union.branches.map((branch, position) =>
    attemptOf(branch, errors.slice(starts[position], starts[position + 1]), own)
  )
  // A branch that was not tried has no errors, and neither have the several that passed a `oneOf`.
  const narrowed = own.params.passingSchemas
    ? undefined
    : worthReporting(
        union,
        attempts.filter((attempt) => attempt.errors.length > 0),
        value,
        own
      )
  errors.length = start
  if (narrowed === undefined) {
    errors.push(own)
  }
  for (const error of narrowed ?? []) {
    errors.push(Object.assign(error, { union: own }))
  }
}

function attemptOf(
  branch: Branch,
  errors: readonly AjvError[],
  { instancePath }: AjvError
): Attempt {
  const atValue = errors.filter((error) => error.instancePath === instancePath)
  return {
    branch,
    errors,
    wrongType: atValue.find(({ keyword }) => keyword === 'type' || keyword === 'false schema'),
    wrongValue: branch.readsData
      ? undefined
      : atValue.find(({ keyword }) => keyword === 'const' || keyword === 'enum')
  }
}

/** Undefined if the union's own error says it best. */
function worthReporting(
  union: Union,
  attempts: readonly Attempt[],
  value: unknown,
  own: AjvError
): readonly AjvError[] | undefined {
  const possible = attempts.filter(
    ({ wrongType, wrongValue }) => wrongType === undefined && wrongValue === undefined
  )
  if (possible.length === 0) {
    return forNoBranch(attempts, own)
  }

  const uncoerced = possible.filter(({ branch }) => takesAsItIs(branch, value))
  const candidates = uncoerced.length > 0 ? uncoerced : possible
  const fitting = union.withFittingTags(
    candidates.map(({ branch }) => branch),
    value
  )
  if (fitting.length === 0) {
    return forUnknownTag(candidates, value, own)
  }
  return commonErrors(candidates.filter(({ branch }) => fitting.includes(branch)))
}

/** What is wrong whichever of the branches was meant. */
function commonErrors([first, ...others]: readonly Attempt[]): readonly AjvError[] | undefined {
  const keysOfOthers = others.map(({ errors }) => new Set(errors.map(keyOf)))
  const common = first!.errors.filter((error) =>
    keysOfOthers.every((keys) => keys.has(keyOf(error)))
  )
  return common.length === 0 ? undefined : common
}

/** Equal for two errors that say the same. */
function keyOf({ keyword, instancePath, params }: AjvError): string {
  const issue = params.issue as Issue | undefined
  if (issue !== undefined) {
    return `${keyword} ${issue.pointer}`
  }
  const simpleParams = Object.values(params).filter((param) => !isContainer(param))
  return `${keyword} ${instancePath} ${simpleParams.join()}`
}

/**
 * No branch takes the value's type, or lists the value. That a field may also be null is not worth
 * a word.
 */
function forNoBranch(all: readonly Attempt[], own: AjvError): readonly AjvError[] | undefined {
  const attempts = all.filter(
    ({ branch, wrongType }) =>
      branch.types?.join() !== 'null' && wrongType?.keyword !== 'false schema'
  )
  if (attempts.length <= 1) {
    return attempts.length === 0 ? undefined : [attempts[0]!.wrongType ?? attempts[0]!.wrongValue!]
  }

  const withWrongValue = attempts.filter(({ wrongValue }) => wrongValue !== undefined)
  if (
    withWrongValue.length === attempts.length ||
    withWrongValue.some(({ wrongType }) => wrongType === undefined)
  ) {
    const errors = withWrongValue.map(({ wrongValue }) => wrongValue!)
    const values = errors.flatMap(({ keyword, params }): unknown[] =>
      keyword === 'const' ? [params.allowedValue] : params.allowedValues
    )
    return errors.length === 1 ? errors : [notOneOf(values, merged(errors, own))]
  }
  const errors = attempts.map(({ wrongType }) => wrongType!)
  const types = [
    ...new Set(errors.flatMap(({ params }) => params.type ?? params.issue.params.type))
  ]
  return [
    {
      ...merged(errors, own),
      keyword: 'type',
      params: { type: types.length === 1 ? types[0] : types },
      message: `must be ${types.join()}`
    }
  ]
}

/** For a tag that no branch has, such as `kind: 'cash'`: one error that lists those there are. */
function forUnknownTag(
  attempts: readonly Attempt[],
  value: unknown,
  own: AjvError
): readonly AjvError[] | undefined {
  const branches = attempts.map(({ branch }) => branch)
  const field = tagFields(branches).find((name) =>
    branches.every((branch) => contradictsTag(branch, name, value))
  )
  if (field === undefined) {
    return undefined
  }
  const instancePath = own.instancePath + toPointer([field])
  const errors = attempts.flatMap((attempt) =>
    attempt.errors.filter((error) => error.instancePath === instancePath)
  )
  return [
    notOneOf(
      branches.flatMap(({ tags }) => tags.get(field)!),
      { ...merged(errors, own), instancePath }
    )
  ]
}

/** An error in the union's place. It keeps an `errorMessage` that the branches agree on. */
function merged(errors: readonly AjvError[], own: AjvError): AjvError {
  const errorMessage = errors[0]?.errorMessage
  return errorMessage !== undefined &&
    errors.every((error) => error.errorMessage?.template === errorMessage.template)
    ? { ...own, errorMessage }
    : { ...own }
}

function notOneOf(values: readonly unknown[], base: AjvError): AjvError {
  return {
    ...base,
    keyword: 'enum',
    params: { allowedValues: [...new Set(values)] },
    message: 'must be equal to one of the allowed values'
  }
}
