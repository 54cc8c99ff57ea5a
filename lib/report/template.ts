// In order: an escaped {{name}}, ajv-errors' ${pointer}, and {name}. A name starts with a letter,
// so [a-z]{3} is plain text.
const PLACEHOLDER =
  /\{\{([\p{L}_][\p{L}\p{N}_.-]*)\}\}|\$\{(\d+#?|\d*\/[^}]*)\}|\{([\p{L}_][\p{L}\p{N}_.-]*)\}/gu

const MAX_TEXT_LENGTH = 100

export function placeholdersOf(template: string): string[] {
  return [...template.matchAll(PLACEHOLDER)].flatMap((match) => match[3] ?? [])
}

/**
 * One sweep, so that what is filled in is never read again. A placeholder with no text stays as it
 * is.
 */
export function fillTemplate(
  template: string,
  named: (name: string) => string | undefined,
  pointed?: (pointer: string) => string
): string {
  return template.replace(
    PLACEHOLDER,
    (whole, escaped?: string, pointer?: string, name?: string) => {
      if (escaped !== undefined) {
        return `{${escaped}}`
      }
      return (name === undefined ? pointed?.(pointer!) : named(name)) ?? whole
    }
  )
}

export function shorten(text: string): string {
  if (text.length <= MAX_TEXT_LENGTH) {
    return text
  }
  return text.slice(0, MAX_TEXT_LENGTH).replace(/[\ud800-\udbff]$/, '') + '…'
}

export function toText(value: unknown): string {
  if (Array.isArray(value)) {
    return (
      value
        .slice(0, MAX_TEXT_LENGTH)
        .map((item) => (Array.isArray(item) ? '…' : toText(item)))
        .join(', ') + (value.length > MAX_TEXT_LENGTH ? ', …' : '')
    )
  }
  if (value instanceof Date) {
    return String(value.toJSON())
  }
  if (typeof value === 'object' && value !== null) {
    return '…'
  }
  return value === undefined ? '' : shorten(String(value))
}
