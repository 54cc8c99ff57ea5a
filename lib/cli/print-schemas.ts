import type { Unexpressed } from '../derive/row-draft.js'
import type { Derived } from '../derive/table-schema.js'

export interface DerivedTable extends Derived {
  name: string
  isUpdate: boolean
}

/** Starts the comment for a constraint that a schema does not express. */
export const NOTE_MARK = 'Left to the database:'

/**
 * JSON in which nothing from the database can end a line, control a terminal or reorder the text
 * around it.
 */
export function toJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, undefined, indent).replace(
    /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  )
}

export function noteOf({ name, reason }: Unexpressed): string {
  return `${NOTE_MARK} ${toJson(name)}, as ${reason}.`
}

export function asJson(tables: readonly DerivedTable[]): string {
  return (
    toJson(
      tables.length === 1
        ? tables[0]!.schema
        : Object.fromEntries(tables.map(({ name, schema }) => [name, schema])),
      2
    ) + '\n'
  )
}

export function asModule(tables: readonly DerivedTable[]): string {
  const taken = new Set<string>()
  const declarations = tables.map((table) => {
    const stem = identifierFor(table)
    let identifier = stem
    for (let count = 2; taken.has(identifier); count++) {
      identifier = `${stem}${count}`
    }
    taken.add(identifier)
    // In a literal, this key would set the object's prototype.
    const literal = toJson(table.schema, 2).replace(/^( *)"__proto__":/gm, '$1["__proto__"]:')
    return [
      ...table.unexpressed.map((constraint) => `// ${noteOf(constraint)}`),
      `export const ${identifier} = ${literal} as const\n`
    ].join('\n')
  })
  return [
    '// Printed by "fastify-schema-rules schema". Its option --check tells when a table has changed.\n',
    ...declarations
  ].join('\n')
}

/** The ending keeps it clear of reserved words. */
function identifierFor({ name, isUpdate }: DerivedTable): string {
  const words = name.match(/[a-z\d]+/gi) ?? ['table']
  const camelCase = words
    .map(
      (word, position) =>
        (position === 0 ? word[0]!.toLowerCase() : word[0]!.toUpperCase()) + word.slice(1)
    )
    .join('')
  return `${camelCase.replace(/^\d/, '_$&')}${isUpdate ? 'Update' : ''}Schema`
}
