import { ValidationError } from 'ajv'
import type { AjvValidator, Plan } from '../compile/compiler.js'
import type { ListedError } from '../compile/error-message.js'
import { nodesAlong } from '../compile/schema-graph.js'
import type { Site } from '../compile/site.js'
import type { CrossFieldSite } from '../compile/stored-fields.js'
import { declaredTypes } from '../compile/subschemas.js'
import { RuleFailedError } from '../errors.js'
import type { Limits } from '../limits.js'
import { isContainer, isRecord, isWithin, setOwn, splitPointer, toPointer, valueAt, type Container } from '../pointer.js'
import type { CheckRule } from '../rules/define-rule.js'
import type { Call, Patch } from './call.js'
import { Question, toFailure, type Failure } from './question.js'
import type { SentValues } from './sent-values.js'

/** Where a value is held, so that Ajv can replace it when it coerces the value itself. */
export interface Slot {
  holder: Container
  key: string
  /** What was sent, if the schema has rules. */
  sent?: SentValues
}

/** What all passes over one value share. */
export interface Subject {
  readonly plan: Plan
  readonly call: Call
  readonly limits: Limits
  readonly payload: number
  readonly lowerCase: boolean
  /** By `Question.key`. Null is a pass. */
  readonly answers: Map<string, Failure | null> | undefined
}

/** One run of Ajv over the data. The generated code calls `visit` for each rule. A question with no answer yet passes. */
export class Pass {
  errors: readonly ListedError[] = []
  /** The questions with no answer, up to one more than the limit. */
  readonly questions: Question[] = []
  /** How many there were. */
  asked = 0
  /** Set by the generated code when it stops collecting errors. */
  cut = false
  /** The `storedRow` questions by pointer, answered or not. */
  rows: Map<string, Question> | undefined
  readonly call: Call
  readonly patch: Patch | undefined
  /** The fields that a rule found coerced from null or a boolean, by pointer. */
  #miscoerced: Map<string, Failure> | undefined

  constructor (readonly subject: Subject, readonly slot: Slot) {
    this.call = subject.call
    this.patch = this.call.write?.patch
  }

  get root (): unknown {
    return this.slot.holder[this.slot.key]
  }

  /** Gives a promise only for a schema with the app's own asynchronous keywords. */
  run (validate: AjvValidator, data: unknown): Promise<void> | undefined {
    const { holder, key } = this.slot
    const outcome = validate(data, { parentData: holder, parentDataProperty: key, dynamicAnchors: this } as never)
    if (typeof outcome === 'boolean') return this.#finish(outcome ? undefined : validate.errors!)
    return outcome.then(() => this.#finish(), (error: unknown) => {
      if (error instanceof ValidationError || (isRecord(error) && error.ajv === true)) return this.#finish(error.errors as ListedError[])
      throw error
    })
  }

  /** `errors` and `schemaPath` come only from a listing pass, which also reaches values that have already failed. */
  visit (site: Site, given: unknown, pointer: string, parent: unknown, errors?: readonly ListedError[] | null, schemaPath?: string): Failure | undefined {
    const { rule, query } = site
    const value = this.asSent(given, pointer)
    if (value instanceof Miscoerced) return this.#noteMiscoerced(value.failure)
    if (value === undefined || (value === null && !query?.description.compareNulls)) return undefined
    const earlier = errors ? errorsAt(errors, pointer, schemaPath!) : undefined
    if (earlier?.some((error) => spoils(error, site, pointer, value))) return undefined

    if (site.types !== undefined && !hasType(value, site.types)) {
      return hasType(value, declaredTypes(site.schema)) ? undefined : toFailure(false, site, value, pointer, parent)
    }
    if (query === undefined && isContainer(value)) {
      const failure = this.#miscoercedField(value, pointer)
      if (failure !== undefined) return this.#noteMiscoerced(failure)
    }
    if ('check' in rule && !(site.readsObject && isRecord(value) && this.#mayHaveRow)) {
      try {
        const answer = runCheck(site, value, this.call)
        return answer === true ? undefined : toFailure(answer, site, value, pointer, parent)
      } catch (error) {
        // The rule may count on what its schema has just refused, such as a pattern.
        if (earlier?.length) return undefined
        throw error
      }
    }
    const standIn = pointer === '' ? this.call.write?.ownRows.get(site) : undefined
    return standIn !== undefined && this.patch === undefined ? undefined : this.#ask(standIn ?? site, value, pointer, parent)
  }

  visitAbsent ({ site, groups }: CrossFieldSite, pointer: string, parent: unknown): Failure | undefined {
    if (!this.#mayHaveRow || !groups.every((group) => this.call.groups.includes(group))) return undefined
    return this.#ask(site, undefined, pointer, parent)
  }

  /** Undoes Ajv's coercion of a null that the schema allows, and refuses what coercion made of any other null, boolean or infinity. */
  asSent (value: unknown, pointer: string): unknown {
    if (!isSuspect(value, this.slot.sent)) return value
    const path = splitPointer(pointer)
    const sent = this.slot.sent?.at(this.root, path)
    const isNumber = typeof value === 'number'
    if (sent === undefined ? !isNumber || Number.isFinite(value) : sent !== null && !isNumber) return value
    const types = nodesAlong(this.subject.plan.root, path).at(-1)!.flatMap(({ schema }) => declaredTypes(schema))
    if (sent === null && types.includes('null')) {
      if (path.length === 0) this.slot.holder[this.slot.key] = null
      else setOwn(valueAt(this.root, path.slice(0, -1)) as Container, path.at(-1)!, null)
      return null
    }
    return new Miscoerced({ rule: 'type', pointer, params: { type: isNumber && types.includes('integer') ? 'integer' : typeof value } })
  }

  get #mayHaveRow (): boolean {
    return this.subject.plan.hasStoredRow || this.patch !== undefined
  }

  #noteMiscoerced (failure: Failure): Failure {
    (this.#miscoerced ??= new Map()).set(failure.pointer, failure)
    return failure
  }

  #miscoercedField (object: Container, pointer: string): Failure | undefined {
    for (const key in object) {
      if (typeof object[key] !== 'number' || !isSuspect(object[key], this.slot.sent)) continue
      const value = this.asSent(object[key], pointer + toPointer([key]))
      if (value instanceof Miscoerced) return value.failure
    }
    return undefined
  }

  #ask (site: Site, value: unknown, pointer: string, parent: unknown): Failure | undefined {
    const { subject } = this
    const question = new Question(site, value, pointer, parent, subject)
    if (site.query?.expect === 'stored row') (this.rows ??= new Map()).set(pointer, question)
    const known = subject.answers?.get(question.key)
    if (known !== undefined) return known?.rule === 'type' && known.site === undefined ? this.#noteMiscoerced(known) : known ?? undefined
    if (this.asked++ <= subject.limits.lookups) this.questions.push(question)
    return undefined
  }

  #finish (errors?: readonly ListedError[]): undefined {
    if (errors !== undefined) this.errors = errors
    const missing = this.patch && !this.rows?.has('') ? this.#ask(this.patch.byKey, this.root, '', undefined) : undefined
    if (missing !== undefined) this.errors = [asError(missing), ...this.errors]
    if (this.#miscoerced === undefined) return undefined
    // Under `not` or `if`, a rule's failure can be a pass. Unless a later branch has undone the coercion, it fails all the same.
    const listed = new Set(this.errors.map(({ params }) => params?.failure))
    const lasting = [...this.#miscoerced.values()]
      .filter((failure) => !listed.has(failure) && this.asSent(valueAt(this.root, splitPointer(failure.pointer)), failure.pointer) instanceof Miscoerced)
    this.errors = [...this.errors, ...lasting.slice(0, this.subject.limits.violations + 1).map(asError)]
    return undefined
  }
}

function asError (failure: Failure): ListedError {
  return { keyword: failure.rule, instancePath: failure.pointer, schemaPath: '#', params: { failure } }
}

export class Miscoerced {
  constructor (readonly failure: Failure) {}
}

/** Whether coercion can have made this value out of one that means something else. */
export function isSuspect (value: unknown, sent: SentValues | undefined): boolean {
  if (typeof value === 'number' && !Number.isFinite(value)) return true
  return (value === 0 || value === 1 || value === '' || value === false) && sent !== undefined && !sent.isEmpty
}

export function runCheck ({ rule, options }: Site, value: unknown, call: Call): unknown {
  try {
    return (rule as CheckRule).check(value, options, call.ruleContext)
  } catch (error) {
    throw new RuleFailedError(`"${rule.keyword}" threw`, error)
  }
}

function hasType (value: unknown, types: readonly string[]): boolean {
  if (isContainer(value)) return types.includes(Array.isArray(value) ? 'array' : 'object')
  return types.includes(typeof value) || (Number.isInteger(value) && types.includes('integer'))
}

/** The errors that this schema has found so far in this value. They are the last in the list. */
function errorsAt (errors: readonly ListedError[], pointer: string, schemaPath: string): readonly ListedError[] {
  const start = errors.findLastIndex((error) => error.instancePath === undefined || !isWithin(error.instancePath, pointer) || !isWithin(error.schemaPath, schemaPath))
  return errors.slice(start + 1)
}

/** Whether an error makes the value unfit for the rule. An app's rule on an object or array only ever sees a sound one. */
function spoils ({ keyword, instancePath, params }: ListedError, site: Site, pointer: string, value: unknown): boolean {
  if (instancePath !== pointer) return site.query === undefined
  return keyword === 'type' || keyword === 'format' || (site.query === undefined && isContainer(value) && params.failure === undefined)
}
