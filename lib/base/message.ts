/**
 * What a message function is given: the violation's `params`, the rule's options, and these.
 * @example
 * const tooLong = ({ label, limit }: MessageValues) => `${label} is longer than ${limit}`
 */
export interface MessageValues {
  field: string
  /** The bundle's `label.<field>`, or else the schema's `title`, or else the field's name. */
  label?: string
  /** The client's value. A long string is cut, and a `writeOnly` value is masked. */
  value: unknown
  locale: string
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- each rule has params of its own
  [name: string]: any
}

/**
 * A template with `{placeholders}`, or a function whose result is used as it is.
 * @example
 * const taken: Message = '{value} is already taken'
 */
export type Message = string | ((values: MessageValues) => string)

/** A message for each `params.reason`. The key `_` is for any other. */
export type MessageVariants = { readonly [reason: string]: Message | undefined }

/** What another language must have for an English message: a text, or one for each variant. */
export type Translated<English> = English extends Message ? string : Record<keyof English, string>

/**
 * Messages by key. Nested objects count as dotted keys.
 * @example
 * const bundle: MessageBundle = { unique: 'Is in use', label: { email: 'Email address' } }
 */
export interface MessageBundle {
  readonly [key: string]: Message | MessageBundle
}

/**
 * Bundles by locale. The one named `default` belongs to the default locale.
 * @example
 * const messages: Messages = { en: { unique: 'Is in use' }, de: { unique: 'Ist vergeben' } }
 */
export type Messages = Readonly<Record<string, MessageBundle>>

/** The bundle key for the message of one of the database's constraints. */
export function constraintKey(name: string): string {
  return `constraint.${name}`
}

/** Picks from variants by what tells a rule's failures apart. */
export function variantOf(
  message: Message | MessageVariants | undefined,
  values: Record<string, unknown>,
  preferred = ''
): Message | undefined {
  if (typeof message !== 'object') {
    return message
  }
  if (Object.hasOwn(message, preferred)) {
    return message[preferred]
  }
  const variant = String(
    values.reason ??
      values.op ??
      values.format ??
      values.type ??
      (values.orPresent === true ? 'orPresent' : '_')
  )
  return Object.hasOwn(message, variant) ? message[variant] : message._
}
