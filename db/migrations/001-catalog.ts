import type { Knex } from 'knex'

export async function up (knex: Knex): Promise<void> {
  const createTable = (name: string, define: (table: Knex.CreateTableBuilder) => void): Promise<void> => knex.schema.createTable(name, (table) => {
    if (knex.client.dialect === 'mysql') table.charset('utf8mb4')
    define(table)
  })

  await createTable('vendors', (table) => {
    table.increments('vendorId')
    table.string('vendorName', 200).notNullable()
    table.uuid('vendorUUID').notNullable().unique()
  })
  await createTable('categories', (table) => {
    table.increments('categoryId')
    table.string('categoryName', 200).notNullable()
    table.uuid('categoryUUID').notNullable().unique()
  })
  await createTable('vendorcategories', (table) => {
    table.integer('vendorId').unsigned().notNullable().references('vendors.vendorId').onDelete('cascade')
    table.integer('categoryId').unsigned().notNullable().index().references('categories.categoryId').onDelete('cascade')
    table.boolean('isAllowed').notNullable().defaultTo(false)
    table.primary(['vendorId', 'categoryId'])
  })
  await createTable('items', (table) => {
    table.increments('itemId')
    table.string('itemName', 200).notNullable()
    table.integer('itemVendorId').unsigned().notNullable().index().references('vendors.vendorId')
    table.integer('itemCategoryId').unsigned().notNullable().index().references('categories.categoryId')
    table.smallint('itemModelYear').notNullable()
    table.decimal('itemListPrice', 8, 2).notNullable()
    table.smallint('showStatus')
    table.uuid('itemUUID').notNullable().unique()
  })
}

export async function down (knex: Knex): Promise<void> {
  for (const table of ['items', 'vendorcategories', 'categories', 'vendors']) await knex.schema.dropTable(table)
}
