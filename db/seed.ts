import { randomUUID } from 'node:crypto'
import type { Knex } from 'knex'

const VENDORS = [
  'Alder Press',
  'Birchwood Books',
  'Cedar House',
  'Driftwood Editions',
  'Elm Street Media',
  'Fernhill Publishing',
  'Ginkgo & Co.',
  'Hawthorn Print',
  'Ironbark Books',
  'Juniper Works'
]

const CATEGORIES = [
  'Art',
  'Biography',
  'Business',
  'Children',
  'Classics',
  'Comics',
  'Computing',
  'Cooking',
  'Crafts',
  'Crime',
  'Drama',
  'Economics',
  'Fantasy',
  'Gardening',
  'Health',
  'History',
  'Humour',
  'Languages',
  'Law',
  'Music',
  'Nature',
  'Philosophy',
  'Poetry',
  'Politics',
  'Romance',
  'Science',
  'Science Fiction',
  'Self-help',
  'Sport',
  'Travel'
]

/** Category ids by vendor id. */
const ALLOWED = {
  1: [8, 9, 14],
  2: [4, 14, 20],
  3: [5, 10, 13],
  4: [16, 22],
  5: [7, 26, 27],
  6: [23, 25],
  7: [3, 12, 28],
  8: [6, 17],
  9: [21, 30],
  10: [15, 29]
}
const SWITCHED_OFF = { 1: [1, 4], 2: [1] }

const ITEMS: readonly (readonly [
  name: string,
  vendor: number,
  category: number,
  year: number,
  price: number
])[] = [
  ['Soups for Every Season', 1, 8, 2020, 24.5],
  ['Paper and Thread', 1, 9, 2021, 18],
  ['The Balcony Orchard', 1, 14, 2022, 19.99],
  ['The Fox Who Counted Stars', 2, 4, 2021, 12.95],
  ['A Year of Weeds', 2, 14, 2020, 21],
  ['Scales Without Tears', 2, 20, 2022, 15.75],
  ['The Last Ferry', 3, 10, 2021, 9.99],
  ['Indexes Explained', 5, 7, 2022, 44.9],
  ['Small Shop Ledgers', 7, 3, 2020, 29],
  ['Why Prices Move', 7, 12, 2021, 32.5],
  ['Ten Quiet Minutes', 7, 28, 2022, 14.35],
  ['Night Trains', 9, 30, 2020, 27.4]
]

const ROOMS = [
  ['Reading Nook', 4],
  ['Study Room', 10],
  ['Lecture Hall', 60]
] as const

const TABLES = [
  'vendors',
  'categories',
  'vendorcategories',
  'items',
  'rooms',
  'reservations',
  'users',
  'orders'
]

/** Fills a database that has no row in any table, and leaves any other as it is. */
export async function seed(knex: Knex): Promise<void> {
  for (const table of TABLES) {
    if ((await knex(table).first()) !== undefined) {
      return
    }
  }

  await knex.transaction(async (transaction) => {
    async function insertNumbered(
      table: string,
      key: string,
      rows: readonly object[]
    ): Promise<void> {
      await transaction(table).insert(rows.map((row, index) => ({ [key]: index + 1, ...row })))
      // PostgreSQL's sequence does not move past ids that are given.
      if (knex.client.dialect === 'postgresql') {
        await transaction.raw('select setval(pg_get_serial_sequence(?, ?), ?)', [
          table,
          key,
          rows.length
        ])
      }
    }
    const links = (categories: Record<number, number[]>, isAllowed: boolean): object[] =>
      Object.entries(categories).flatMap(([vendorId, ids]) =>
        ids.map((categoryId) => ({ vendorId: Number(vendorId), categoryId, isAllowed }))
      )

    await insertNumbered(
      'vendors',
      'vendorId',
      VENDORS.map((vendorName) => ({ vendorName, vendorUUID: randomUUID() }))
    )
    await insertNumbered(
      'categories',
      'categoryId',
      CATEGORIES.map((categoryName) => ({ categoryName, categoryUUID: randomUUID() }))
    )
    await transaction('vendorcategories').insert([
      ...links(ALLOWED, true),
      ...links(SWITCHED_OFF, false)
    ])
    await insertNumbered(
      'items',
      'itemId',
      ITEMS.map(([itemName, itemVendorId, itemCategoryId, itemModelYear, itemListPrice]) => ({
        itemName,
        itemVendorId,
        itemCategoryId,
        itemModelYear,
        itemListPrice,
        showStatus: 1,
        stock: 5,
        itemUUID: randomUUID()
      }))
    )
    await insertNumbered(
      'rooms',
      'roomId',
      ROOMS.map(([roomName, capacity]) => ({ roomName, capacity }))
    )
  })
}
