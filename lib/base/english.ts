import type { Message, MessageVariants, Translated } from './message.js'

const counted =
  (before: string, noun: string): Message =>
  ({ limit }) =>
    `${before} ${limit} ${noun}${limit === 1 ? '' : 's'}`

/**
 * The standard keywords that forms commonly meet, and what the database refuses. A rule's texts are
 * in its folder.
 */
export const en = {
  constraint: 'Is not allowed',
  inUse: 'The record is still in use',
  depth: 'Is nested too deeply',
  required: 'This field is required',
  type: {
    string: 'Must be text',
    number: 'Must be a number',
    integer: 'Must be a whole number',
    boolean: 'Must be true or false',
    array: 'Must be a list',
    object: 'Must be an object',
    doesNotFit: 'Cannot be stored in this field',
    _: 'Is not the right kind of value'
  },
  format: {
    email: 'Must be a valid email address',
    uri: 'Must be a valid URL',
    date: 'Must be a valid date',
    time: 'Must be a valid time',
    'date-time': 'Must be a valid date and time',
    _: 'Is not in the expected format'
  },
  pattern: 'Is not in the expected format',
  enum: 'Must be one of {values}',
  const: 'Is not the expected value',
  minimum: 'Must be at least {limit}',
  maximum: 'Must be at most {limit}',
  exclusiveMinimum: 'Must be more than {limit}',
  exclusiveMaximum: 'Must be less than {limit}',
  multipleOf: 'Must be a multiple of {multipleOf}',
  minLength: counted('Must have at least', 'character'),
  maxLength: counted('Must have at most', 'character'),
  minItems: counted('Must have at least', 'item'),
  maxItems: counted('Must have at most', 'item'),
  uniqueItems: 'Must not contain duplicates',
  additionalProperties: 'This field is not allowed'
} satisfies Record<string, Message | MessageVariants>

/** What a built-in language must cover. */
export type Translation = { [Key in keyof typeof en]: Translated<(typeof en)[Key]> }

/** The other standard keywords. Other languages take them from ajv-i18n. */
export const RARE_KEYWORDS: Record<string, Message> = {
  dependencies: 'This field is required when {property} is given',
  minProperties: counted('Must have at least', 'field'),
  maxProperties: counted('Must have at most', 'field'),
  additionalItems: counted('Must have at most', 'item'),
  propertyNames: 'This field name is not allowed',
  contains: 'Must contain a matching item',
  anyOf: 'Does not match any of the allowed forms',
  oneOf: 'Must match exactly one of the allowed forms',
  not: 'This value is not allowed',
  if: 'Is not valid in this combination',
  discriminator: 'Is not one of the known kinds',
  formatMinimum: 'Must not be before {limit}',
  formatMaximum: 'Must not be after {limit}',
  formatExclusiveMinimum: 'Must be after {limit}',
  formatExclusiveMaximum: 'Must be before {limit}',
  'false schema': 'This field is not allowed'
}
