import { _, Name, str, type Ajv, type Code, type CodeKeywordDefinition, type KeywordCxt } from 'ajv'
import type { RunHooks } from './run-hooks.js'

// Variables of the functions that Ajv generates.
export const ERROR_COUNT = new Name('errors')
export const ERRORS = new Name('vErrors')
export const INSTANCE_PATH = new Name('instancePath')

/**
 * The current run. With the option `dynamicRef`, Ajv hands this variable down through every `$ref`,
 * and draft-07 has no other use for it. `passContext` would do the same, but would change `this` in
 * the app's own keywords.
 */
const RUN = new Name('dynamicAnchors')

type RunMethod = {
  [Member in keyof RunHooks]: RunHooks[Member] extends (...args: never[]) => unknown
    ? Member
    : never
}[keyof RunHooks]

/** An expression for each of a function's parameters. A string stands for itself. */
type CodeFor<Parameters extends unknown[]> = {
  [Position in keyof Parameters]: Code | string | number
}

export function runField(field: Exclude<keyof RunHooks, RunMethod>): Code {
  return _`${RUN}.${new Name(field)}`
}

export function callRun<Method extends RunMethod>(
  method: Method,
  ...args: CodeFor<Parameters<RunHooks[Method]>>
): Code {
  return _`${RUN}.${new Name(method)}(${listOf(args)})`
}

/** Calls a function of ours from the generated code. */
export function callFunction<Args extends unknown[]>(
  cxt: KeywordCxt,
  target: (...args: Args) => unknown,
  ...args: CodeFor<Args>
): Code {
  return _`${reference(cxt, target)}(${listOf(args)})`
}

function listOf(args: readonly (Code | string | number | undefined)[]): Code {
  return args.map((arg) => _`${arg}`).reduce((list, arg) => _`${list}, ${arg}`)
}

/**
 * What to call a compiled schema with, beside the data. Ajv writes a coerced root value to
 * `holder[key]`.
 */
export function ajvContext(run: RunHooks, holder: object, key: string): never {
  return { parentData: holder, parentDataProperty: key, dynamicAnchors: run } as never
}

export function pointerCode({ it }: KeywordCxt): Code {
  return str`${INSTANCE_PATH}${it.errorPath}`
}

/** Makes a value of ours available to the generated code. */
export function reference(cxt: KeywordCxt, value: object): Name {
  return cxt.gen.scopeValue('keyword', { ref: value })
}

export function errorCountNow(cxt: KeywordCxt): Name {
  return cxt.gen.const('start', _`${ERROR_COUNT}`)
}

/** The count of errors when the innermost property or item, or the innermost branch, began. */
type Mark = 'valueStart' | 'branchStart'
type Marked = Partial<Record<Mark, Name>>

/**
 * Sets a mark for the code that `generate` writes. Ajv copies its context into each subschema's,
 * and the mark with it.
 */
export function withMark(cxt: KeywordCxt, mark: Mark, generate: () => void): void {
  const it = cxt.it as Marked
  const outer = it[mark]
  it[mark] = errorCountNow(cxt)
  generate()
  it[mark] = outer
}

export function markOf({ it }: KeywordCxt, mark: Mark): Name | 0 {
  return (it as Marked)[mark] ?? 0
}

/**
 * Adds to the code of some of Ajv's keywords, for this instance only. `generate` writes the
 * keyword's own code.
 */
export function extendKeywords(
  ajv: Ajv,
  keywords: readonly string[],
  extend: (cxt: KeywordCxt, generate: () => void) => void
): void {
  for (const keyword of keywords) {
    const definition = ajv.getKeyword(keyword) as CodeKeywordDefinition | false
    if (!definition || definition.code === undefined) {
      continue
    }
    const { code } = definition
    definition.code = (cxt, type) =>
      cxt.it.schemaEnv.meta ? code(cxt, type) : extend(cxt, () => code(cxt, type))
  }
}

/**
 * Adds to the code of each subschema that this keyword applies. `valid` names the subschema's
 * outcome.
 */
export function extendSubschemas(
  cxt: KeywordCxt,
  extend: (
    generate: () => void,
    valid: Name,
    application: Parameters<KeywordCxt['subschema']>[0]
  ) => void
): void {
  const subschema = cxt.subschema.bind(cxt)
  cxt.subschema = (application, valid) => {
    let result!: ReturnType<typeof subschema>
    extend(
      () => {
        result = subschema(application, valid)
      },
      valid,
      application
    )
    return result
  }
}
