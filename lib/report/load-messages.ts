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

/** One locale's messages by key, each with the file that it came from. */
type LoadedBundle = Map<string, { message: Message; file: string }>

/**
 * Reads a folder's `<locale>.json`, `messages_<locale>.properties` and
 * `ValidationMessages_<locale>.properties`, for the `messages` option. A properties file with no
 * locale in its name is the default locale's.
 * @example
 * await app.register(schemaRules, { messages: await loadMessages('./messages') })
 */
export async function loadMessages(directory: string | URL): Promise<Messages> {
  const folder = directory instanceof URL ? fileURLToPath(directory) : directory
  const bundles = new Map<string, LoadedBundle>()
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
      const locale = localeOf(match[1])
      const bundle: LoadedBundle = bundles.get(locale) ?? new Map()
      bundles.set(locale, bundle)
      await addFile(bundle, folder, file)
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

/** `tag` is the part of a file's name that gives its locale, if it has one. */
function localeOf(tag = 'default'): string {
  const locale = tag === 'default' ? tag : canonicalLocale(tag)
  if (locale === undefined) {
    throw new Error(`"${tag}" is not a locale`)
  }
  return locale
}

async function addFile(bundle: LoadedBundle, folder: string, file: string): Promise<void> {
  const text = decodeText(await readFile(join(folder, file)))
  const messages = JSON_FILE.test(file) ? flattenBundle(JSON.parse(text)) : parseProperties(text)
  for (const [key, message] of messages) {
    if (message === '') {
      throw new Error(`"${key}" has no text`)
    }
    const earlier = bundle.get(key)
    if (earlier !== undefined && earlier.file !== file && earlier.message !== message) {
      throw new Error(`"${key}" has another text in ${earlier.file}`)
    }
    bundle.set(key, { message, file })
  }
}
