/** The tables that most tests share. */
export async function createShop(knex) {
  await knex.schema.createTable('vendors', (table) => {
    table.integer('vendorId').primary()
    table.integer('tenantId')
    table.string('deletedAt')
  })
  await knex.schema.createTable('vendorcategories', (table) => {
    table.integer('vendorId')
    table.integer('categoryId')
    table.boolean('isAllowed')
    table.primary(['vendorId', 'categoryId'])
  })
  await knex.schema.createTable('items', (table) => {
    table.increments('id')
    table.integer('itemVendorId').references('vendors.vendorId')
    table.integer('itemCategoryId')
  })
  await knex.schema.createTable('users', (table) => {
    table.increments('id')
    table.string('username', 30).unique()
    table.string('email', 30).unique()
  })
  await knex.schema.createTable('rooms', (table) => {
    table.integer('id').primary()
    table.integer('capacity')
  })
  await knex('vendors').insert([
    { vendorId: 0, tenantId: 1, deletedAt: null },
    { vendorId: 1, tenantId: 1, deletedAt: null },
    { vendorId: 2, tenantId: 2, deletedAt: null },
    { vendorId: 3, tenantId: null, deletedAt: '2020-01-01' }
  ])
  await knex('vendorcategories').insert(
    [
      [1, 8, true],
      [1, 14, true],
      [2, 4, true],
      [2, 14, true],
      [2, 20, true],
      [2, 1, false],
      [2, 2, null]
    ].map(([vendorId, categoryId, isAllowed]) => ({ vendorId, categoryId, isAllowed }))
  )
  await knex('items').insert({ itemVendorId: 2, itemCategoryId: 4 })
  await knex('users').insert([
    { username: 'ada', email: 'ada@example.com' },
    { username: 'bob', email: 'bob@example.com' }
  ])
  await knex('rooms').insert([
    { id: 1, capacity: 4 },
    { id: 2, capacity: 10 },
    { id: 3, capacity: null }
  ])
}

/** On MariaDB or PostgreSQL, makes every reader of `vendors` wait until `work` is done. */
export function whileVendorsAreLocked(knex, work) {
  const isMariaDb = knex.client.dialect === 'mysql'
  return knex.transaction(async (transaction) => {
    await transaction.raw(isMariaDb ? 'lock tables vendors write' : 'lock table vendors')
    await work().finally(() => isMariaDb && transaction.raw('unlock tables'))
  })
}

export const vendorExists = { table: 'vendors', column: 'vendorId' }
export const vendorId = { type: 'integer', exists: vendorExists }
export const username = { type: 'string', unique: { table: 'users', column: 'username' } }
export const pair = {
  type: 'object',
  properties: { itemVendorId: { type: 'integer' }, itemCategoryId: { type: 'integer' } },
  vendorCategoryAllowed: true
}
export const fitsRoom = {
  table: 'rooms',
  column: 'capacity',
  op: '<=',
  where: { id: { $data: '1/roomId' } }
}
