import { readdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { messageOf, RuleSetupError } from '../base/errors.js'
import type { Message, Messages } from '../base/message.js'
import { flattenBundle } from './bundles.js'
import { decodeText } from './decode-text.js'
import { canonicalLocale } from './locale.js'
import { parseProperties } from './parse-properties.js'

const JSON_FILE = /^([a-z]{2,3}(?:[-_][a-z\d]{2,8})*|default)\.json$/i
const PROPERTIES_FILE = /^(?:Validation)?messages(?:[_-](.+))?\.properties$/i

/**
 * Reads a folder's `<locale>.json`, `messages_<locale>.properties` and
 * `ValidationMessages_<locale>.properties`, for the `messages` option. A properties file with no
 * locale in its name is the default locale's.
 * @example
 * await app.register(schemaRules, { messages: await loadMessages('./messages') })
 */
export async function loadMessages(directory: string | URL): Promise<Messages> {
  const folder = directory instanceof URL ? fileURLToPath(directory) : directory
  const bundles = new Map<string, Map<string, { message: Message; file: string }>>()
  const names = await readdir(folder).catch((error: unknown) => {
    throw new RuleSetupError(`Cannot read the messages in ${folder}: ${messageOf(error)}`, {
      cause: error
    })
  })
  for (const file of names.sort()) {
    const match = JSON_FILE.exec(file) ?? PROPERTIES_FILE.exec(file)
    if (match === null) {
      continue
    }
    try {
      const [, tag = 'default'] = match
      const locale = tag === 'default' ? tag : canonicalLocale(tag)
      if (locale === undefined) {
        throw new Error(`"${tag}" is not a locale`)
      }
      const bytes = await readFile(join(folder, file))
      const bundle = bundles.get(locale) ?? new Map()
      bundles.set(locale, bundle)
      for (const [key, message] of JSON_FILE.test(file)
        ? flattenBundle(JSON.parse(decodeText(bytes)))
        : parseProperties(decodeText(bytes))) {
        if (message === '') {
          throw new Error(`"${key}" has no text`)
        }
        const earlier = bundle.get(key)
        if (earlier !== undefined && earlier.file !== file && earlier.message !== message) {
          throw new Error(`"${key}" has another text in ${earlier.file}`)
        }
        bundle.set(key, { message, file })
      }
    } catch (error) {
      throw new RuleSetupError(`Cannot load ${join(folder, file)}: ${messageOf(error)}`, {
        cause: error
      })
    }
  }
  if (bundles.size === 0) {
    throw new RuleSetupError(
      `There is no <locale>.json or messages_<locale>.properties in ${folder}`
    )
  }
  return Object.fromEntries(
    [...bundles].map(([locale, bundle]) => [
      locale,
      Object.fromEntries([...bundle].map(([key, { message }]) => [key, message]))
    ])
  )
}
