import { isUtf8 } from 'node:buffer'

// Where Windows-1252, which editors call ISO-8859-1, differs from it. Node's decoder does not tell
// them apart in all versions.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ'

// Western text seldom has such a run of accented letters, while Cyrillic or Chinese code pages have
// little else.
const NOT_WESTERN = /[\x80-\xFF]{6}|(?:[\x80-\xFF]{4}.*){2}/
const UTF8_ACCENT = /\xC3[\x80-\xBF]/

/**
 * By the byte-order mark, or by UTF-16's zero bytes. Else UTF-8 if it is that and ISO-8859-1 if
 * not, as Java reads such files.
 */
export function decodeText(bytes: Buffer): string {
  const encoding = evidentEncoding(bytes)
  if (encoding === undefined && !isUtf8(bytes)) {
    return decodeWestern(bytes)
  }
  let text: string
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch {
    throw new Error(
      `it looks like ${encoding!.toUpperCase()} but is not valid as that. Save it as UTF-8`
    )
  }
  if (text.includes('\0')) {
    throw new Error('it is not text in UTF-8, UTF-16 or ISO-8859-1. Save it as UTF-8')
  }
  return text.replace(/^\uFEFF+/, '')
}

function evidentEncoding(bytes: Buffer): string | undefined {
  const start = bytes.subarray(0, 3).toString('hex')
  if (start.startsWith('fffe')) {
    return 'utf-16le'
  }
  if (start.startsWith('feff')) {
    return 'utf-16be'
  }
  if (start === 'efbbbf') {
    return 'utf-8'
  }
  const firstZero = bytes.indexOf(0)
  if (firstZero === -1) {
    return undefined
  }
  return firstZero % 2 === 0 ? 'utf-16be' : 'utf-16le'
}

function decodeWestern(bytes: Buffer): string {
  const text = bytes.toString('latin1')
  const lines = text.split(/\r\n|\r|\n/)
  const foreign = lines.findIndex((line) => NOT_WESTERN.test(line))
  if (foreign !== -1) {
    throw new Error(
      `line ${foreign + 1} looks like neither UTF-8 nor ISO-8859-1. Save the file as UTF-8`
    )
  }
  if (UTF8_ACCENT.test(text)) {
    throw new Error(
      `it mixes UTF-8 with another encoding, first on line ${lines.findIndex((line) => !isUtf8(Buffer.from(line, 'latin1'))) + 1}. Save it as UTF-8`
    )
  }
  return text.replace(/[\x80-\x9F]/g, (character) => WINDOWS_1252[character.charCodeAt(0) - 0x80]!)
}
