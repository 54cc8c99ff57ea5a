import { ValidationError } from 'ajv'
import { TooManyLookupsError } from '../base/errors.js'
import type { Limits } from '../base/limits.js'
import { isContainer, isRecord, isWithin, MOST_POINTER_CHARACTERS, splitPointer, type Container } from '../base/pointer.js'
import { validationContext } from '../compile/ajv/codegen.js'
import type { RunHooks } from '../compile/ajv/run-hooks.js'
import type { AjvError, Finding } from '../compile/finding.js'
import type { AjvValidator, Plan } from '../compile/plan.js'
import { findsStoredRow, type Site } from '../compile/site.js'
import type { CrossFieldSite } from '../compile/stored-fields.js'
import { declaredTypes, type Schema } from '../compile/subschemas.js'
import type { Call, Patch } from './call.js'
import { runCheck } from './check.js'
import { CoercionGuard, Miscoerced, type Slot } from './coercion.js'
import { findingOfRefusal, Question } from './question.js'

/** Keys are the client's, and each question below one repeats it. */
const LONGEST_POINTER = 4096

/** What all passes over one value share. */
export interface Subject {
  readonly plan: Plan
  readonly call: Call
  readonly limits: Limits
  readonly payload: number
  readonly lowerCase: boolean
  /** Whether this is live validation of a form that is still being filled in. */
  readonly isLive: boolean
  /** By `Question.key`. Null is a pass. */
  readonly answers: Map<string, Finding | null> | undefined
}

/** One run of Ajv over the data. The generated code calls `visit` for each rule. A question with no answer yet passes. */
export class Pass implements RunHooks {
  errors: readonly AjvError[] = []
  /** The questions with no answer, up to one more than the limit. */
  readonly questions: Question[] = []
  /** How many there were. */
  questionCount = 0
  /** Set by the generated code when it stops collecting errors. */
  cut = false
  /** Counted by the generated code: how many branches it is in. */
  branches = 0
  /** The `storedRow` questions by pointer, answered or not. */
  rows: Map<string, Question> | undefined
  readonly coercion: CoercionGuard
  readonly call: Call
  readonly patch: Patch | undefined
  /** The fields that a rule found coerced from null or a boolean, by pointer. */
  private miscoerced: Map<string, Finding> | undefined

  constructor (readonly subject: Subject, private readonly slot: Slot) {
    this.coercion = new CoercionGuard(subject.plan.root, slot)
    this.call = subject.call
    this.patch = this.call.write?.patch
  }

  get root (): unknown {
    return this.slot.holder[this.slot.key]
  }

  get isLive (): boolean {
    return this.subject.isLive
  }

  get isPatch (): boolean {
    return this.patch !== undefined
  }

  isGroupActive (group: string): boolean {
    return this.call.groups.includes(group)
  }

  isRowSchema (schema: Schema): boolean {
    return this.patch!.rowSchemas.has(schema)
  }

  patchHas (field: string): boolean {
    return this.patch!.sent[field] !== undefined
  }

  /** Gives a promise only for a schema with the app's own asynchronous keywords. */
  run (validate: AjvValidator, data: unknown): Promise<void> | undefined {
    const { holder, key } = this.slot
    const outcome = validate(data, validationContext(this, holder, key))
    if (typeof outcome === 'boolean') return this.finish(outcome ? undefined : validate.errors!)
    return outcome.then(() => this.finish(), (error: unknown) => {
      if (error instanceof ValidationError || (isRecord(error) && error.ajv === true)) return this.finish(error.errors as AjvError[])
      throw error
    })
  }

  /** The common cases in which there is nothing to say, which spare the generated code from building a pointer. */
  clears (site: Site, value: unknown, parent: unknown, key: string | number): boolean {
    if (value === null || value === undefined || this.coercion.suspects(value, parent, key)) return false
    if ('check' in site.rule) return !isContainer(value) && (site.types === undefined || hasType(value, site.types)) && runCheck(site, value, this.call) === true
    // Past the limit a question is only counted: the request is refused either way.
    const isPastLimit = this.questionCount > this.subject.limits.lookups && this.subject.answers === undefined
    if (isPastLimit) this.questionCount++
    return isPastLimit
  }

  /** `errors` and `schemaPath` come only from a listing pass, which also reaches values that have already failed. */
  visit (site: Site, given: unknown, pointer: string, parent: unknown, errors?: readonly AjvError[] | null, schemaPath?: string): Finding | undefined {
    const { rule, query } = site
    if (pointer.length > LONGEST_POINTER) throw new TooManyLookupsError(`The path of a value to check is longer than ${LONGEST_POINTER} characters`)
    let value = this.coercion.suspects(given, parent) ? this.coercion.asSent(given, pointer) : given
    if (value instanceof Miscoerced) return this.noteMiscoerced(value.finding)
    if (value === undefined || (value === null && !query?.description.compareNulls)) return undefined
    const earlier = errors ? errorsAt(errors, pointer, schemaPath!) : undefined
    const isPartial = earlier?.some((error) => spoils(error, site, pointer, value))
    if (isPartial) {
      // In a form that is being filled in, an app's rule on an object gets the fields that are sound so far.
      if (!this.subject.isLive || !site.readsObject || !isRecord(value)) return undefined
      const invalid = new Set(earlier!.map(({ instancePath }) => splitPointer(instancePath.slice(pointer.length))[0]))
      value = Object.fromEntries(Object.entries(value).filter(([field]) => !invalid.has(field)))
    }

    if (site.types !== undefined && !hasType(value, site.types)) {
      return hasType(value, declaredTypes(site.schema)) ? undefined : findingOfRefusal(false, site, value, pointer, parent)
    }
    if (query === undefined && isContainer(value)) {
      const finding = this.coercion.firstIn(given as Container, pointer)
      if (finding !== undefined) return this.noteMiscoerced(finding)
    }
    if (isPartial) return this.ask(site, value, pointer, parent, true)
    if ('check' in rule && !(site.readsObject && isRecord(value) && this.mayHaveRow)) {
      try {
        const answer = runCheck(site, value, this.call)
        return answer === true ? undefined : findingOfRefusal(answer, site, value, pointer, parent)
      } catch (error) {
        // The rule may count on what its schema has just refused, such as a pattern.
        if (earlier?.length) return undefined
        throw error
      }
    }
    const standIn = pointer === '' ? this.call.write?.ownRows.get(site) : undefined
    return standIn !== undefined && this.patch === undefined ? undefined : this.ask(standIn ?? site, value, pointer, parent)
  }

  visitAbsent ({ site, groups }: CrossFieldSite, pointer: string, parent: unknown): Finding | undefined {
    if (!this.mayHaveRow || !groups.every((group) => this.call.groups.includes(group))) return undefined
    return this.ask(site, undefined, pointer, parent)
  }

  private get mayHaveRow (): boolean {
    return this.subject.plan.hasStoredRow || this.patch !== undefined
  }

  private noteMiscoerced (finding: Finding): Finding {
    (this.miscoerced ??= new Map()).set(finding.pointer, finding)
    return finding
  }

  private ask (site: Site, value: unknown, pointer: string, parent: unknown, isPartial = false): Finding | undefined {
    const { subject } = this
    const question = new Question(site, value, pointer, parent, subject)
    question.isPartial = isPartial
    if (findsStoredRow(site)) (this.rows ??= new Map()).set(pointer, question)
    const known = subject.answers?.get(question.key)
    if (known !== undefined) return known?.rule === 'type' && known.site === undefined ? this.noteMiscoerced(known) : known ?? undefined
    if (this.questionCount++ <= subject.limits.lookups) this.questions.push(question)
    return undefined
  }

  private finish (errors?: readonly AjvError[]): undefined {
    if (errors !== undefined) {
      let characters = 0
      const end = errors.findIndex(({ instancePath = '' }) => (characters += instancePath.length) > MOST_POINTER_CHARACTERS) + 1
      this.errors = end === 0 ? errors : errors.slice(0, end + 1)
      this.cut ||= this.errors.length < errors.length
    }
    const missing = this.patch && !this.rows?.has('') ? this.ask(this.patch.byKey, this.root, '', undefined) : undefined
    if (missing !== undefined) this.errors = [asError(missing), ...this.errors]
    if (this.miscoerced === undefined) return undefined
    // Under `not` or `if`, a rule's failure can be a pass. Unless a later branch has undone the coercion, it fails all the same.
    const listed = new Set(this.errors.map(({ params }) => params?.finding))
    const lasting = [...this.miscoerced.values()].filter((finding) => !listed.has(finding) && this.coercion.stillHolds(finding))
    this.errors = [...this.errors, ...lasting.slice(0, this.subject.limits.violations + 1).map(asError)]
    return undefined
  }
}

function asError (finding: Finding): AjvError {
  return { keyword: finding.rule, instancePath: finding.pointer, schemaPath: '#', params: { finding } }
}

function hasType (value: unknown, types: readonly string[]): boolean {
  if (isContainer(value)) return types.includes(Array.isArray(value) ? 'array' : 'object')
  return types.includes(typeof value) || (Number.isInteger(value) && types.includes('integer'))
}

/** The errors that this schema has found so far in this value. They are the last in the list. */
function errorsAt (errors: readonly AjvError[], pointer: string, schemaPath: string): readonly AjvError[] {
  const start = errors.findLastIndex((error) => error.instancePath === undefined || !isWithin(error.instancePath, pointer) || !isWithin(error.schemaPath, schemaPath))
  return errors.slice(start + 1)
}

/** Whether an error makes the value unfit for the rule. An app's rule on an object or array only ever sees a sound one. */
function spoils ({ keyword, instancePath, params }: AjvError, site: Site, pointer: string, value: unknown): boolean {
  if (instancePath !== pointer) return site.query === undefined
  return keyword === 'type' || keyword === 'format' || (site.query === undefined && isContainer(value) && params.finding === undefined)
}
