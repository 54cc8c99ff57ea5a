import { inspect } from 'node:util'
import { RuleSetupError } from '../base/errors.js'
import type { Message, Messages } from '../base/message.js'
import { isRecord } from '../base/pointer.js'
import { canonicalLocale, localeChain, negotiateLocale } from './locale.js'
import { builtInLocales } from './locales/index.js'
import { placeholdersOf } from './template.js'

/** `{ a: { b: 'text' } }` as `a.b`. */
export function flattenBundle(bundle: unknown, prefix = ''): [string, Message][] {
  if (!isRecord(bundle)) {
    throw new Error(
      `${prefix === '' ? 'a bundle must be an object' : `"${prefix.slice(0, -1)}" must be a text`}, got ${inspect(bundle)}`
    )
  }
  return Object.entries(bundle).flatMap(([key, value]): [string, Message][] =>
    typeof value === 'string' || typeof value === 'function'
      ? [[prefix + key, value as Message]]
      : flattenBundle(value, `${prefix}${key}.`)
  )
}

/** The app's messages, by locale. */
export class Bundles {
  readonly defaultLocale: string
  readonly byLocale = new Map<string, Map<string, Message>>()
  /** The default comes first. */
  readonly #available: readonly string[]

  constructor(messages: Messages = {}, defaultLocale = 'en') {
    this.defaultLocale = checkLocale(defaultLocale, '"defaultLocale"')
    if (!isRecord(messages) || messages instanceof Promise) {
      throw new RuleSetupError(
        `"messages" must be an object of bundles by locale, got ${inspect(messages)}. The result of loadMessages has to be awaited.`
      )
    }
    // A bundle that names the default locale wins over the unnamed one.
    for (const [name, bundle] of Object.entries(messages).sort(
      ([a], [b]) => Number(b === 'default') - Number(a === 'default')
    )) {
      const locale =
        name === 'default' ? this.defaultLocale : checkLocale(name, 'A key of "messages"')
      try {
        this.byLocale.set(
          locale,
          new Map([...(this.byLocale.get(locale) ?? []), ...flattenBundle(bundle)])
        )
      } catch (error) {
        throw new RuleSetupError(`messages.${name}: ${(error as Error).message}`)
      }
    }
    this.#available = [
      ...new Set([this.defaultLocale, ...this.byLocale.keys(), ...Object.keys(builtInLocales)])
    ]
  }

  /** The locale to answer in, for an Accept-Language header or a tag. */
  localeFor(wanted: unknown): string {
    return (
      (typeof wanted === 'string' ? negotiateLocale(wanted, this.#available) : undefined) ??
      this.defaultLocale
    )
  }

  /** The first of `keys` that `locale` or its parents have. */
  find(locale: string, keys: readonly string[]): Message | undefined {
    const bundles = localeChain(locale).flatMap((tag) => this.byLocale.get(tag) ?? [])
    for (const key of keys) {
      for (const bundle of bundles) {
        if (bundle.has(key)) {
          return bundle.get(key)
        }
      }
    }
    return undefined
  }

  /** A template that gives this key's message in every locale, if there is one. */
  templateFor(key: string): string | undefined {
    const template = `{${key}}`
    return this.find(this.defaultLocale, [key]) !== undefined &&
      placeholdersOf(template).includes(key)
      ? template
      : undefined
  }

  /** For `{key}` in a template, where text in the default language is better than none. */
  referenced(locale: string, key: string): Message | undefined {
    return this.find(locale, [key]) ?? this.find(this.defaultLocale, [key])
  }
}

function checkLocale(tag: unknown, what: string): string {
  const locale = typeof tag === 'string' ? canonicalLocale(tag) : undefined
  if (locale === undefined) {
    throw new RuleSetupError(
      `${what} must be a language tag such as "en" or "pt-BR", got ${inspect(tag)}`
    )
  }
  return locale
}
