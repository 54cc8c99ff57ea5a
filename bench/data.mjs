export const CATEGORIES_PER_VENDOR = 100

/** A link table of `rows` allowed pairs. Category 0 is switched off for vendor 1. */
export async function fillLinks(knex, rows) {
  await knex.schema.createTable('vendors', (table) => table.integer('vendorId').primary())
  await knex.schema.createTable('vendorcategories', (table) => {
    table.integer('vendorId').references('vendors.vendorId')
    table.integer('categoryId')
    table.boolean('isAllowed').notNullable()
    table.primary(['vendorId', 'categoryId'])
  })
  await knex.batchInsert(
    'vendors',
    Array.from({ length: rows / CATEGORIES_PER_VENDOR }, (_, index) => ({ vendorId: index + 1 })),
    500
  )
  await knex.raw(
    'insert into vendorcategories select v.??, c.??, true from vendors v cross join vendors c where c.?? <= ? order by 1, 2',
    ['vendorId', 'vendorId', 'vendorId', CATEGORIES_PER_VENDOR]
  )
  await knex('vendorcategories').insert({ vendorId: 1, categoryId: 0, isAllowed: false })
  for (const table of ['vendors', 'vendorcategories']) {
    await knex.raw(`analyze ${knex.client.dialect === 'mysql' ? 'table' : ''} ${table}`)
  }
}

export const upTo = (limit) => 1 + Math.floor(Math.random() * limit)

/** Makes request bodies of `pairs` random, allowed pairs. */
export function randomBodies(rows, pairs) {
  return () =>
    JSON.stringify({
      lines: Array.from({ length: pairs }, () => ({
        itemVendorId: upTo(rows / CATEGORIES_PER_VENDOR),
        itemCategoryId: upTo(CATEGORIES_PER_VENDOR)
      }))
    })
}
