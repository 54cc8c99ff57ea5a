import type { Knex } from 'knex'

/** Nothing is known of the stock of the items that are there, so none of them can be ordered until it is set. */
export async function up (knex: Knex): Promise<void> {
  await knex.schema.alterTable('items', (table) => table.integer('stock').notNullable().defaultTo(0))
  await knex.schema.createTable('orders', (table) => {
    table.increments('orderId')
    table.datetime('placedAt', { precision: 3 }).notNullable()
  })
  await knex.schema.createTable('orderlines', (table) => {
    table.integer('orderId').unsigned().notNullable().references('orders.orderId').onDelete('cascade')
    table.integer('position').notNullable()
    table.integer('itemId').unsigned().notNullable().index().references('items.itemId')
    table.integer('quantity').notNullable()
    table.primary(['orderId', 'position'])
  })
}

export async function down (knex: Knex): Promise<void> {
  for (const table of ['orderlines', 'orders']) await knex.schema.dropTable(table)
  await knex.raw('alter table items drop column stock')
}
