import { readFile } from 'node:fs/promises'
import { parseArgs } from 'node:util'
import type { Knex } from 'knex'
import { messageOf } from '../base/errors.js'
import { suggestNearest } from '../base/nearest.js'
import { configForUrl, Database } from '../database/database.js'
import { toSnakeCase } from '../database/catalog/logical-name.js'
import type { FromTableOptions } from '../derive/options.js'
import { deriveSchema } from '../derive/table-schema.js'
import { decodeText } from '../report/decode-text.js'
import { differences } from './differences.js'
import { asJson, asModule, noteOf, type DerivedTable } from './print-schemas.js'
import { readSchemas } from './read-schemas.js'

const HELP = `Usage: fastify-schema-rules schema <table…> [options]

Prints the JSON Schema that each table implies, as a TypeScript module.

  --url <url>     mariadb://…, postgres://… or sqlite:<path>. Default: DATABASE_URL
  --for <what>    insert, the default, or update
  --json          JSON: one table's schema, or an object with a schema for each table
  --camel-case    Names in camelCase, for an app whose knex maps them to snake_case
  --as-declared   Hold SQLite's values to their declared lengths, digits and dates
  --check <file>  Compare with what was printed to this file before, and show the difference
  --help          This text

The exit code is 1 if --check finds a difference, and 2 on an error.
`

const OPTIONS = {
  url: { type: 'string' },
  for: { type: 'string', default: 'insert' },
  json: { type: 'boolean' },
  'camel-case': { type: 'boolean' },
  'as-declared': { type: 'boolean' },
  check: { type: 'string' },
  help: { type: 'boolean', short: 'h' }
} as const

const SNAKE_CASE: Knex.Config = { wrapIdentifier: (name, wrap) => wrap(toSnakeCase(name)) }

/** knex would print its own account of a failed connection. */
const SILENT: Knex.Config = { log: { warn() {}, error() {} } }

export interface Output {
  print(text: string): void
  complain(text: string): void
}

/** Gives the exit code. */
export async function runCommand(
  args: string[],
  defaultUrl: string | undefined,
  output: Output
): Promise<number> {
  const { values, positionals } = parse(args)
  if (values.help) {
    output.print(HELP)
    return 0
  }
  const names = tableNamesIn(positionals)
  if (values.for !== 'insert' && values.for !== 'update') {
    throw new Error(`--for must be insert or update, got "${values.for}"`)
  }
  const url = values.url ?? defaultUrl
  if (!url) {
    throw new Error('Set DATABASE_URL, or give --url.')
  }

  const config = { ...configForUrl(url), ...SILENT, ...(values['camel-case'] && SNAKE_CASE) }
  const tables = await derive(config, names, {
    for: values.for,
    asDeclared: values['as-declared']
  })
  if (values.check !== undefined) {
    return compareWithFile(tables, values.check, output)
  }
  if (values.json) {
    printAsJson(tables, output)
  } else {
    output.print(asModule(tables))
  }
  return 0
}

function tableNamesIn([command, ...names]: readonly string[]): string[] {
  if (command !== 'schema') {
    const problem =
      command === undefined ? 'A command is missing' : `There is no command "${command}"`
    throw new Error(`${problem}.\n\n${HELP}`)
  }
  if (names.length === 0) {
    throw new Error('Name at least one table. See --help.')
  }
  return [...new Set(names)]
}

/** JSON has no comments, so the notes on what is left to the database go to standard error. */
function printAsJson(tables: readonly DerivedTable[], { print, complain }: Output): void {
  for (const { name, unexpressed } of tables) {
    for (const constraint of unexpressed) {
      complain(`${name}: ${noteOf(constraint)}`)
    }
  }
  print(asJson(tables))
}

/** For `--check`. Gives the exit code. */
async function compareWithFile(
  tables: readonly DerivedTable[],
  path: string,
  { print }: Output
): Promise<number> {
  const saved = await readSaved(path)
  const current = readSchemas(saved.isJson ? asJson(tables) : asModule(tables))
  const lines = differences(saved.contents, current.contents)
  if (lines.length === 0) {
    print(`${path} is up to date.\n`)
    return 0
  }
  print(`${path} (-) differs from the database (+):\n${lines.join('\n')}\n`)
  return 1
}

function parse(
  args: string[]
): ReturnType<typeof parseArgs<{ options: typeof OPTIONS; allowPositionals: true }>> {
  const { tokens } = parseArgs({ args, options: OPTIONS, strict: false, tokens: true })
  for (const token of tokens) {
    if (token.kind === 'option' && !Object.hasOwn(OPTIONS, token.name)) {
      const known = Object.keys(OPTIONS).map((name) => `--${name}`)
      const suggestion = suggestNearest(token.rawName, known)
      throw new Error(`There is no option "${token.rawName}".${suggestion}`)
    }
  }
  return parseArgs({ args, options: OPTIONS, allowPositionals: true })
}

async function derive(
  config: Knex.Config,
  names: readonly string[],
  options: FromTableOptions
): Promise<DerivedTable[]> {
  const database = await Database.open(config)
  try {
    const tables: DerivedTable[] = []
    for (const name of names) {
      tables.push({
        name,
        isUpdate: options.for === 'update',
        ...(await deriveSchema(database, name, options, () => undefined))
      })
    }
    return tables
  } finally {
    await database.close()
  }
}

async function readSaved(path: string): Promise<ReturnType<typeof readSchemas>> {
  try {
    return readSchemas(decodeText(await readFile(path)))
  } catch (error) {
    throw new Error(`${path} cannot be read: ${messageOf(error)}`, { cause: error })
  }
}
