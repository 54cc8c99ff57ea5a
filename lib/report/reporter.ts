import type { ErrorObject } from 'ajv'
import { RuleFailedError } from '../base/errors.js'
import { variantOf, type Message, type MessageValues } from '../base/message.js'
import {
  ancestorPointer,
  isContainer,
  MAX_POINTER_CHARACTERS,
  resolveRelative,
  splitPointer
} from '../base/pointer.js'
import type { Violation } from '../base/violation.js'
import type { AjvError, Issue } from '../compile/issue.js'
import type { Validation } from '../decide/validation.js'
import type { Bundles } from './bundles.js'
import { Field } from './field-names.js'
import { builtInMessage } from './locales/index.js'
import { MASK, shownParams, shownValue } from './secrets.js'
import { fillTemplate, shorten, toText } from './template.js'

/** What is wrong with a request or a value, in one language. */
export interface Report {
  violations: Violation[]
  /** The same in Ajv's form, for Fastify's `error.validation`. */
  ajvErrors: ErrorObject[]
  truncated: boolean
  status: number
  locale: string
  summary: string
}

const SUMMARISED = 3

export function report(
  validations: readonly Validation[],
  bundles: Bundles,
  locale: string
): Report {
  const violations: Violation[] = []
  const ajvErrors: ErrorObject[] = []
  const told = new Set<string>()
  let status: number | undefined
  let truncated = validations.some(({ cut }) => cut)
  let characters = 0
  for (const validation of validations) {
    for (const issue of validation.issues) {
      const { violation, ajvError } = describe(issue, validation, bundles, locale)
      // Two keywords can share a message, as under one `errorMessage`. A field is told it once.
      const sentence = `${violation.in} ${violation.message.length} ${violation.message} ${violation.pointer}`
      if (told.has(sentence)) {
        continue
      }
      told.add(sentence)
      if (
        violations.length === validation.limits.violations ||
        characters > MAX_POINTER_CHARACTERS
      ) {
        truncated = true
        break
      }
      characters += issue.pointer.length
      status ??= issue.usage?.status ?? issue.refusedWrite?.status ?? 400
      violations.push(violation)
      ajvErrors.push(ajvError)
    }
  }
  const summary = summarise(violations, truncated)
  return { violations, ajvErrors, truncated, status: status ?? 400, locale, summary }
}

/** The first few violations on one line, such as `name: Must not be blank; age: … (+2)`. */
function summarise(violations: readonly Violation[], truncated: boolean): string {
  const lines = violations
    .slice(0, SUMMARISED)
    .map(({ field, message }) => (field === '' ? message : `${shorten(field)}: ${message}`))
  const text = lines.join('; ').replace(/[\r\n\u2028\u2029]+/g, ' ')
  if (truncated) {
    return `${text} (…)`
  }
  const more = violations.length - lines.length
  return more > 0 ? `${text} (+${more})` : text
}

function describe(
  issue: Issue,
  validation: Validation,
  bundles: Bundles,
  locale: string
): { violation: Violation; ajvError: ErrorObject } {
  const { rule, usage, ajvError: error, errorMessage } = issue
  const { part, prefix = '' } = validation.options
  const { root } = validation.compiled
  const data = validation.value
  const path = splitPointer(issue.pointer)
  const place = new Field(root, data, path)
  const pointer = prefix + issue.pointer
  const field = splitPointer(pointer).join('.')
  const params = shownParams(issue, root, data, place.levels.at(-1)!)
  const aliases = rule === 'enum' ? { values: params.allowedValues } : {}
  const values: MessageValues = {
    ...usage?.placeholders,
    ...aliases,
    field: shorten(field),
    value: shownValue(root, data, path),
    locale,
    ...params
  }

  const render = (
    message: Message,
    isLiteral?: (name: string) => boolean,
    pointed?: (pointer: string) => string
  ): string => {
    if (typeof message === 'function') {
      return callMessage(message, values, rule)
    }
    return fillTemplate(
      message,
      (name) => {
        if (isLiteral?.(name)) {
          return undefined
        }
        if (Object.hasOwn(values, name)) {
          return toText(values[name])
        }
        const referenced = bundles.referenced(locale, name)
        return referenced === undefined ? undefined : render(referenced, (inner) => inner === name)
      },
      pointed
    )
  }
  const pointedAt = (reference: string): string => {
    const target = resolveRelative(errorMessage!.pointer, reference)
    const value = reference.endsWith('#')
      ? shorten(target.at(-1) ?? '')
      : shownValue(root, data, target)
    return typeof value === 'string' && value !== MASK ? `"${value}"` : toText(value)
  }

  const labelOf = (labelled: Field): string =>
    render(
      labelled.label(
        (keys) => bundles.find(locale, keys) ?? bundles.find(bundles.defaultLocale, keys)
      )
    )
  // A param, an option or a bundle key of this name is the app's own, and stays.
  if (!Object.hasOwn(values, 'label') && bundles.referenced(locale, 'label') === undefined) {
    values.label = labelOf(place)
  }
  if (usage?.siblings !== undefined) {
    values.toLabel = labelOf(new Field(root, data, [...path.slice(0, -1), usage.siblings[0]!]))
  }

  const keys = withReason([...place.bundleKeys(rule), rule], params.reason)
  const messageKey = issue.refusedWrite?.messageKey
  const own =
    messageKey === undefined
      ? variantOf(usage?.message, values, issue.variant)
      : bundles.referenced(locale, messageKey)
  const chosen = own ?? bundles.find(locale, keys)
  const builtIn = issue.message === undefined ? builtInMessage(locale, issue, values) : undefined
  // Built-in text in the client's language is of more use to them than the app's text in another.
  const fallback = chosen ?? builtIn ?? bundles.find(bundles.defaultLocale, keys)
  let message: string
  if (errorMessage !== undefined) {
    message = render(errorMessage.template, undefined, pointedAt)
  } else if (fallback !== undefined) {
    message = render(fallback)
  }
  // The rule may have pasted the client's text into its answer's message.
  else if (issue.message !== undefined) {
    message = render(issue.message, (name) => holdsText(issue.value, `{${name}}`.toLowerCase()))
  } else {
    message = render(
      builtInMessage(bundles.defaultLocale, issue, values) ??
        builtInMessage('en', issue, values) ??
        ownMessage(issue, values)
    )
  }

  const violation = {
    in: part,
    pointer,
    field,
    rule,
    message,
    params,
    ...(usage?.payload === undefined ? {} : { payload: structuredClone(usage.payload) })
  } as Violation
  const ajvError: ErrorObject =
    error === undefined
      ? {
          instancePath: rule === 'required' ? ancestorPointer(pointer) : pointer,
          schemaPath: usage?.location ?? '#',
          keyword: rule,
          params,
          message
        }
      : {
          ...withoutNotes(error),
          params,
          message: errorMessage === undefined && chosen === undefined ? error.message : message
        }
  return { violation, ajvError }
}

function withoutNotes({ errorMessage, origin, union, ...error }: AjvError): ErrorObject {
  return { ...error, schemaPath: origin ?? error.schemaPath }
}

/** The message that an app's rule, or an app's Ajv keyword, came with. */
function ownMessage({ usage, ajvError, variant }: Issue, values: MessageValues): Message {
  return (
    variantOf(usage?.rule.message, values, variant) ?? (() => ajvError?.message ?? 'Is not valid')
  )
}

function callMessage(
  message: (values: MessageValues) => string,
  values: MessageValues,
  rule: string
): string {
  try {
    return String(message(values))
  } catch (error) {
    throw new RuleFailedError(`the message of "${rule}" threw`, error)
  }
}

function withReason(keys: readonly string[], reason: unknown): readonly string[] {
  return typeof reason === 'string' ? keys.flatMap((key) => [`${key}.${reason}`, key]) : keys
}

function holdsText(value: unknown, text: string, depth = 8): boolean {
  if (typeof value === 'string') {
    return value.toLowerCase().includes(text)
  }
  return (
    isContainer(value) &&
    depth > 0 &&
    Object.entries(value).some(
      ([key, item]) => key.toLowerCase().includes(text) || holdsText(item, text, depth - 1)
    )
  )
}
