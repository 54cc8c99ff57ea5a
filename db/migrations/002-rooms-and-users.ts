import type { Knex } from 'knex'

export async function up (knex: Knex): Promise<void> {
  const isMariaDb = knex.client.dialect === 'mysql'

  await knex.schema.createTable('rooms', (table) => {
    if (isMariaDb) table.charset('utf8mb4')
    table.increments('roomId')
    table.string('roomName', 200).notNullable()
    table.integer('capacity').notNullable()
  })
  await knex.schema.createTable('reservations', (table) => {
    table.increments('reservationId')
    table.integer('roomId').unsigned().notNullable().index().references('rooms.roomId')
    table.datetime('startsAt', { precision: 3 }).notNullable()
    table.integer('numberOfUsers').notNullable()
  })
  await knex.schema.createTable('users', (table) => {
    // Every default collation of utf8mb4 ignores case.
    if (isMariaDb) table.charset('utf8mb4')
    table.increments('id')
    table.string('name', 200).notNullable()
    table.string('username', 50).notNullable()
    table.string('email', 254).notNullable()
    table.string('landlinePhone', 16)
    table.string('mobilePhone', 16)
    table.decimal('cashFund', 12, 2).notNullable().defaultTo(0)
  })
  await knex.raw(`create unique index users_username_unique on users (${isMariaDb ? 'username' : 'lower(username)'})`)
}

export async function down (knex: Knex): Promise<void> {
  for (const table of ['users', 'reservations', 'rooms']) await knex.schema.dropTable(table)
}
