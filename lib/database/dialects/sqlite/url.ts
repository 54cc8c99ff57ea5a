import { existsSync } from 'node:fs'
import { RuleSetupError } from '../../../base/errors.js'
import { installed } from '../../connection/url.js'
import type { UrlReader } from '../../dialect.js'

const SCHEME = /^[^:]+:(\/\/)?/

export const sqliteUrl: UrlReader = {
  schemes: ['sqlite', 'sqlite3', 'file'],
  examples: ['sqlite:'],
  configFor: (url) => ({
    client: installed('better-sqlite3'),
    connection: { filename: existingFile(url.replace(SCHEME, '')) },
    useNullAsDefault: true
  })
}

/** The driver would create it, and then have no table. */
function existingFile(path: string): string {
  if (!existsSync(path)) {
    throw new RuleSetupError(`There is no SQLite database at "${path}"`)
  }
  return path
}
