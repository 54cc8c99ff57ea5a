// Turns one issue into a violation: gathers what its message may show, picks the message, and fills
// it in.
import type { ErrorObject } from 'ajv'
import { variantOf, type Message, type MessageValues } from '../base/message.js'
import { ancestorPointer, isContainer, splitPointer } from '../base/pointer.js'
import type { Violation } from '../base/violation.js'
import type { AjvError, Issue } from '../compile/issue.js'
import type { Validation } from '../decide/validation.js'
import type { Bundles } from './bundles.js'
import { Field } from './field-names.js'
import { builtInMessage } from './locales/index.js'
import { MessageRenderer } from './message-renderer.js'
import { shownParams, shownValue } from './secrets.js'
import { shorten } from './template.js'

export function describeIssue(
  issue: Issue,
  validation: Validation,
  bundles: Bundles,
  locale: string
): { violation: Violation; ajvError: ErrorObject } {
  const { rule, usage } = issue
  const { part, prefix = '' } = validation.options
  const { root } = validation.compiled
  const data = validation.value
  const path = splitPointer(issue.pointer)
  const field = new Field(root, data, path)
  const pointer = prefix + issue.pointer
  const dottedPath = splitPointer(pointer).join('.')
  const params = shownParams(issue, root, data, field.levels.at(-1)!)
  const aliases = rule === 'enum' ? { values: params.allowedValues } : {}
  const values: MessageValues = {
    ...usage?.placeholders,
    ...aliases,
    field: shorten(dottedPath),
    value: shownValue(root, data, path),
    locale,
    ...params
  }

  const renderer = new MessageRenderer(bundles, locale, rule, values)
  // A param, an option or a bundle key named `label` is the app's own, and stays.
  if (!Object.hasOwn(values, 'label') && bundles.referenced(locale, 'label') === undefined) {
    values.label = renderer.label(field)
  }
  if (usage?.siblings !== undefined) {
    const sibling = new Field(root, data, [...path.slice(0, -1), usage.siblings[0]!])
    values.toLabel = renderer.label(sibling)
  }

  const keys = withReason([...field.bundleKeys(rule), rule], params.reason)
  const { message, isCustom } =
    issue.errorMessage === undefined
      ? chooseMessage(issue, keys, renderer)
      : { message: renderer.renderErrorMessage(issue.errorMessage, root, data), isCustom: true }

  const violation = {
    in: part,
    pointer,
    field: dottedPath,
    rule,
    message,
    params,
    ...(usage?.payload === undefined ? {} : { payload: structuredClone(usage.payload) })
  } as Violation
  return { violation, ajvError: toAjvError(issue, violation, isCustom) }
}

/**
 * The first message there is, in order of precedence. `keys` are the bundle keys that would fit,
 * such as `unique.email` and then `unique`. `isCustom` says that the app wrote it for this locale.
 */
function chooseMessage(
  issue: Issue,
  keys: readonly string[],
  renderer: MessageRenderer
): { message: string; isCustom: boolean } {
  const { bundles, locale, values } = renderer
  const messageKey = issue.refusedWrite?.messageKey
  const declared =
    messageKey === undefined
      ? variantOf(issue.usage?.message, values, issue.variant)
      : bundles.referenced(locale, messageKey)
  const custom = declared ?? bundles.find(locale, keys)
  if (custom !== undefined) {
    return { message: renderer.render(custom), isCustom: true }
  }
  return { message: fallbackMessage(issue, keys, renderer), isCustom: false }
}

function fallbackMessage(issue: Issue, keys: readonly string[], renderer: MessageRenderer): string {
  const { bundles, locale, values } = renderer
  const { defaultLocale } = bundles

  // The rule's answer came with a message, which takes the place of the built-in one.
  if (issue.message !== undefined) {
    const inDefaultLocale = bundles.find(defaultLocale, keys)
    if (inDefaultLocale !== undefined) {
      return renderer.render(inDefaultLocale)
    }
    // The rule may have pasted the client's text into it. A `{name}` from there is not filled in.
    const isFromClient = (name: string): boolean =>
      holdsText(issue.value, `{${name}}`.toLowerCase())
    return renderer.render(issue.message, isFromClient)
  }

  // Built-in text in the client's language is of more use to them than the app's text in another.
  return renderer.render(
    builtInMessage(locale, issue, values) ??
      bundles.find(defaultLocale, keys) ??
      builtInMessage(defaultLocale, issue, values) ??
      builtInMessage('en', issue, values) ??
      ownMessage(issue, values)
  )
}

/** An error that came from Ajv keeps Ajv's message, unless the app has written another. */
function toAjvError(issue: Issue, violation: Violation, isCustom: boolean): ErrorObject {
  const { ajvError, rule, usage } = issue
  const { pointer, params, message } = violation
  if (ajvError !== undefined) {
    return { ...withoutNotes(ajvError), params, message: isCustom ? message : ajvError.message }
  }
  return {
    instancePath: rule === 'required' ? ancestorPointer(pointer) : pointer,
    schemaPath: usage?.location ?? '#',
    keyword: rule,
    params,
    message
  }
}

/** Drops the properties that this package has added to one of Ajv's errors. */
function withoutNotes({ errorMessage, origin, union, ...error }: AjvError): ErrorObject {
  return { ...error, schemaPath: origin ?? error.schemaPath }
}

/** The message that an app's rule, or an app's Ajv keyword, came with. */
function ownMessage({ usage, ajvError, variant }: Issue, values: MessageValues): Message {
  return (
    variantOf(usage?.rule.message, values, variant) ?? (() => ajvError?.message ?? 'Is not valid')
  )
}

/** With the reason `inactive`, the key `exists` is preceded by `exists.inactive`. */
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
