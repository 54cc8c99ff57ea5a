import { RuleFailedError } from '../base/errors.js'
import type { Message, MessageValues } from '../base/message.js'
import { resolveRelative } from '../base/pointer.js'
import type { Issue } from '../compile/issue.js'
import type { SchemaNode } from '../compile/schema-graph.js'
import type { Bundles } from './bundles.js'
import type { Field } from './field-names.js'
import { MASK, shownValue } from './secrets.js'
import { fillTemplate, shorten, toText } from './template.js'

/**
 * Fills in the messages of one issue. A `{name}` is one of `values`, or else a bundle key, whose
 * message is filled in likewise.
 */
export class MessageRenderer {
  constructor(
    readonly bundles: Bundles,
    readonly locale: string,
    private readonly rule: string,
    readonly values: MessageValues
  ) {}

  /** `isLiteral` picks placeholders to leave as they are. `textAt` fills in `${pointer}`. */
  render(
    message: Message,
    isLiteral?: (name: string) => boolean,
    textAt?: (pointer: string) => string
  ): string {
    if (typeof message === 'function') {
      return this.#call(message)
    }
    const textFor = (name: string): string | undefined =>
      isLiteral?.(name) ? undefined : this.#textFor(name)
    return fillTemplate(message, textFor, textAt)
  }

  /** As in ajv-errors, `${/a}` and `${1/a}` show a value of the data, and `${0#}` shows a key. */
  renderErrorMessage(
    { template, pointer }: NonNullable<Issue['errorMessage']>,
    root: SchemaNode,
    data: unknown
  ): string {
    return this.render(template, undefined, (reference) => {
      const path = resolveRelative(pointer, reference)
      const value = reference.endsWith('#')
        ? shorten(path.at(-1) ?? '')
        : shownValue(root, data, path)
      return typeof value === 'string' && value !== MASK ? `"${value}"` : toText(value)
    })
  }

  label(field: Field): string {
    const { bundles, locale } = this
    return this.render(
      field.label((keys) => bundles.find(locale, keys) ?? bundles.find(bundles.defaultLocale, keys))
    )
  }

  #textFor(name: string): string | undefined {
    if (Object.hasOwn(this.values, name)) {
      return toText(this.values[name])
    }
    const referenced = this.bundles.referenced(this.locale, name)
    if (referenced === undefined) {
      return undefined
    }
    // A message that names its own key would otherwise be filled in without end.
    return this.render(referenced, (inner) => inner === name)
  }

  #call(message: (values: MessageValues) => string): string {
    try {
      return String(message(this.values))
    } catch (error) {
      throw new RuleFailedError(`the message of "${this.rule}" threw`, error)
    }
  }
}
