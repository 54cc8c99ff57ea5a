// A sign-up form with two `unique` and three `exists`.
import { upTo } from './data.mjs'

const USERS = 100_000
const CHOICES = 1000
const REFERENCES = { countryId: 'countries', planId: 'plans', teamId: 'teams' }

export const FORM_FIELDS = ['username', 'email', ...Object.keys(REFERENCES)]

/** With `hasRules` false, the shape alone. */
export function formSchema(hasRules) {
  const text = (column) => ({
    type: 'string',
    maxLength: 100,
    ...(hasRules && { unique: { table: 'members', column } })
  })
  const references = Object.entries(REFERENCES).map(([field, table]) => [
    field,
    { type: 'integer', ...(hasRules && { exists: { table, column: 'id' } }) }
  ])
  return {
    type: 'object',
    required: FORM_FIELDS,
    properties: {
      username: text('username'),
      email: text('email'),
      ...Object.fromEntries(references)
    }
  }
}

const member = (number) => ({ username: `member${number}`, email: `member${number}@example.com` })

export async function fillFormTables(knex) {
  for (const name of Object.values(REFERENCES)) {
    await knex.schema.createTable(name, (table) => table.integer('id').primary())
    await knex.batchInsert(
      name,
      Array.from({ length: CHOICES }, (_, index) => ({ id: index + 1 })),
      500
    )
  }
  await knex.schema.createTable('members', (table) => {
    table.increments('id')
    table.string('username', 100).notNullable().unique()
    table.string('email', 100).notNullable().unique()
  })
  // The even numbers are taken, so the free ones lie all over the indexes.
  await knex.batchInsert(
    'members',
    Array.from({ length: USERS }, (_, index) => member(index * 2)),
    500
  )
  for (const table of ['members', ...Object.values(REFERENCES)]) {
    await knex.raw(`analyze ${knex.client.dialect === 'mysql' ? 'table' : ''} ${table}`)
  }
}

const randomForm = () => ({
  ...member(upTo(USERS) * 2 - 1),
  countryId: upTo(CHOICES),
  planId: upTo(CHOICES),
  teamId: upTo(CHOICES)
})

export const randomFormBody = () => JSON.stringify(randomForm())

/** The server must refuse each field, and name that one alone. */
export async function proveForm(server) {
  for (const [field, value] of Object.entries({
    ...member(2),
    countryId: -1,
    planId: -1,
    teamId: -1
  })) {
    const { status, text } = await server.post(JSON.stringify({ ...randomForm(), [field]: value }))
    const named = FORM_FIELDS.filter((name) => text.includes(`"${name}"`))
    if (status !== 400 || named.join() !== field) {
      throw new Error(`${server.name} answered a bad ${field} with ${status} ${text}`)
    }
  }
}
