import { readdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseLines } from 'dot-properties'
import { messageOf, RuleSetupError } from '../errors.js'
import { flattenBundle } from './bundles.js'
import { canonicalLocale } from './locale.js'
import type { Message, Messages } from './message.js'

const JSON_FILE = /^([a-z]{2,3}(?:[-_][a-z\d]{2,8})*|default)\.json$/i
const PROPERTIES_FILE = /^(?:Validation)?messages(?:[_-](.+))?\.properties$/i

/**
 * Reads a folder's `<locale>.json`, `messages_<locale>.properties` and `ValidationMessages_<locale>.properties`, for the
 * `messages` option. A properties file with no locale in its name is the default locale's.
 */
export async function loadMessages (directory: string | URL): Promise<Messages> {
  const folder = directory instanceof URL ? fileURLToPath(directory) : directory
  const bundles = new Map<string, Map<string, { message: Message, file: string }>>()
  const names = await readdir(folder).catch((error: unknown) => {
    throw new RuleSetupError(`Cannot read the messages in ${folder}: ${messageOf(error)}`, { cause: error })
  })
  for (const file of names.sort()) {
    const match = JSON_FILE.exec(file) ?? PROPERTIES_FILE.exec(file)
    if (match === null) continue
    try {
      const [, tag = 'default'] = match
      const locale = tag === 'default' ? tag : canonicalLocale(tag)
      if (locale === undefined) throw new Error(`"${tag}" is not a locale`)
      const bytes = await readFile(join(folder, file))
      const bundle = bundles.get(locale) ?? new Map()
      bundles.set(locale, bundle)
      for (const [key, message] of JSON_FILE.test(file) ? flattenBundle(JSON.parse(decode(bytes))) : parseProperties(decode(bytes))) {
        const earlier = bundle.get(key)
        if (earlier !== undefined && earlier.file !== file && earlier.message !== message) throw new Error(`"${key}" has another text in ${earlier.file}`)
        bundle.set(key, { message, file })
      }
    } catch (error) {
      throw new RuleSetupError(`Cannot load ${join(folder, file)}: ${messageOf(error)}`, { cause: error })
    }
  }
  if (bundles.size === 0) throw new RuleSetupError(`There is no <locale>.json or messages_<locale>.properties in ${folder}`)
  return Object.fromEntries([...bundles].map(([locale, bundle]) => [locale, Object.fromEntries([...bundle].map(([key, { message }]) => [key, message]))]))
}

// Where Windows-1252, which editors call ISO-8859-1, differs from it. Node's decoder does not tell them apart in all versions.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ'

/** By the byte-order mark, or by UTF-16's zero bytes. Else UTF-8 if it is that and ISO-8859-1 if not, as Java reads such files. */
function decode (bytes: Buffer): string {
  const start = bytes.subarray(0, 3).toString('hex')
  const zero = bytes.indexOf(0)
  const marked = start.startsWith('fffe') ? 'utf-16le' : start.startsWith('feff') ? 'utf-16be' : start === 'efbbbf' ? 'utf-8' : undefined
  const encoding = marked ?? (zero === -1 ? undefined : zero % 2 === 0 ? 'utf-16be' : 'utf-16le')
  let text: string
  try {
    text = new TextDecoder(encoding ?? 'utf-8', { fatal: true }).decode(bytes)
  } catch {
    if (encoding !== undefined) throw new Error(`it looks like ${encoding.toUpperCase()} but is not valid as that. Save it as UTF-8`)
    text = bytes.toString('latin1').replace(/[\x80-\x9F]/g, (character) => WINDOWS_1252[character.charCodeAt(0) - 0x80]!)
  }
  if (text.includes('\0')) throw new Error('it is not text in UTF-8, UTF-16 or ISO-8859-1. Save it as UTF-8')
  return text.replace(/^\uFEFF+/, '')
}

function parseProperties (text: string): [string, string][] {
  const lines = text.split(/\r\n|\r|\n/)
  // The library would read a broken escape as a plain "u".
  const broken = lines.findIndex((line) => !/^\s*[#!]/.test(line) && /\\u(?![\da-fA-F]{4})/.test(line.replaceAll('\\\\', '')))
  if (broken !== -1) throw new Error(`line ${broken + 1} has a \\u escape without four hex digits`)
  return parseLines(lines.join('\n')).flatMap((line): [string, string][] => {
    if (!Array.isArray(line)) return []
    const [key = '', message = ''] = line
    if (message === '') throw new Error(`"${key}" has no text`)
    return [[key, message]]
  })
}
