import { inspect } from 'node:util'
import { RuleFailedError } from '../base/errors.js'
import { ancestorPointer, isContainer, isRecord, splitPointer, toPointer, valueAt, type Container } from '../base/pointer.js'
import type { Finding } from '../compile/finding.js'
import type { Site } from '../compile/site.js'
import { isOwnValue, type Input, type InputValues } from '../database/input.js'
import type { Refusal } from '../rules/define-rule.js'

const NONE = Object.freeze([]) as never[]

/** A rule met on a value, which cannot be decided on the spot. */
export class Question implements InputValues {
  /** One for each of the query's inputs. */
  values: unknown[] = NONE
  ignoredRow: InputValues['ignoredRow']
  /** The `storedRow` question of the object that this value belongs to. */
  row: Question | undefined
  /** The fields to take from that row. */
  missingFields: readonly string[] = NONE
  /** For a database rule, the inputs that those fields fill. */
  missingInputs: readonly { field: string, input: Input }[] = NONE
  /** For a `storedRow`, the fields that were read. */
  stored: ReadonlyMap<string, unknown> | undefined
  /** For an app's rule on an object, the object with those fields added. */
  merged: Container | undefined
  /** Whether the value is an object without its invalid fields. Then only a refusal of a field that it has counts, and a throw is no fault. */
  isPartial = false
  answered = false
  finding: Finding | undefined

  /** `payload` numbers the request's parts. With `lowerCase`, field names are those of headers. */
  constructor (
    readonly site: Site,
    readonly value: unknown,
    readonly pointer: string,
    readonly parent: unknown,
    readonly origin: { readonly payload: number, readonly lowerCase: boolean }
  ) {}

  /** The same in every pass over the same data. */
  get key (): string {
    return `${this.site.id} ${isContainer(this.value) ? '' : `${typeof this.value} ${String(this.value).length} ${String(this.value)}`} ${this.pointer}`
  }

  /** Notes an input whose field was not sent, and is to come from the stored row. */
  takeFromRow (input: Input, field: string): void {
    this.missingFields = [...this.missingFields, field]
    this.missingInputs = [...this.missingInputs, { field, input }]
  }

  pathOf ({ path }: Pick<Input, 'path'>): readonly string[] {
    return this.origin.lowerCase ? path.map((name) => name.toLowerCase()) : path
  }

  pointerOf (input: Input): string {
    return ancestorPointer(this.pointer, input.up) + toPointer(this.pathOf(input))
  }

  settle (finding?: Finding): void {
    this.answered = true
    this.finding = finding
  }

  answer (answer: unknown): void {
    if (answer === true) return this.settle()
    const { site, value, pointer } = this
    const field = isRecord(answer) && Array.isArray(answer.field) ? { field: this.pathOf({ path: answer.field }) } : undefined
    const reads = site.query?.inputs.filter((input) => input.source === '$data' && !isOwnValue(input)).map((input) => this.pointerOf(input))
    const finding = findingOfRefusal(field === undefined ? answer : { ...answer as Refusal, ...field }, site, value, pointer, this.parent)
    const counts = !this.isPartial || (finding.pointer !== pointer && valueAt(value, splitPointer(finding.pointer.slice(pointer.length))) !== undefined)
    this.settle(counts ? { ...finding, reads } : undefined)
  }
}

/** `answer` is anything but `true`. Whatever is neither `false` nor a refusal is the rule's fault, and never a pass. */
export function findingOfRefusal (answer: unknown, site: Site, value: unknown, pointer: string, parent: unknown): Finding {
  const { keyword } = site.rule
  if (answer !== false && (!isRecord(answer) || Object.keys(answer).some((key) => !['field', 'message', 'params'].includes(key)) || 'then' in answer)) {
    throw new RuleFailedError(`"${keyword}" gave no usable answer`, new TypeError(`Expected true, false or { field, message, params }, got ${inspect(answer)}`))
  }
  const { field, message, params = {} }: Refusal = answer || {}
  if (field === undefined) return { rule: keyword, pointer, params, site, message, value }
  const [object, base] = isContainer(value) ? [value, pointer] : [parent, ancestorPointer(pointer)]
  const path = typeof field !== 'string' ? field : isContainer(object) && Object.hasOwn(object, field) ? [field] : field.split('.')
  return { rule: keyword, pointer: base + toPointer(path), params, site, message, value }
}

export function missingField (pointer: string, name: string): Finding {
  return { rule: 'required', pointer, params: { missingProperty: name } }
}

export function isUnanswered ({ answered }: Question): boolean {
  return !answered
}
