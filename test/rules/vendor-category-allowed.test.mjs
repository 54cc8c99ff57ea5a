import t from 'tap'
import { checker } from '../support/apps.mjs'
import { eachEngine } from '../support/databases.mjs'
import { reasonsFor } from '../support/master-detail.mjs'
import { createShop } from '../support/shop.mjs'

eachEngine(t, 'it passes if the vendor may sell the category', async (t, { knex }) => {
  await createShop(knex)
  const { validator } = await checker({ knex })
  for (const [vendorCategoryAllowed, vendorField, categoryField] of [
    [true, 'itemVendorId', 'itemCategoryId'],
    [{ vendorField: 'seller', categoryField: 'kind' }, 'seller', 'kind']
  ]) {
    const unknownMaster = `/${vendorField} vendorCategoryAllowed unknownMaster`
    const notAllowed = `/${categoryField} vendorCategoryAllowed notAllowed`
    for (const [title, vendor, category, expected] of [
      ['isAllowed is true', 2, 4, []],
      ['isAllowed is false', 2, 1, [notAllowed]],
      ['isAllowed is null', 2, 2, [notAllowed]],
      ["another vendor's category", 2, 8, [notAllowed]],
      ['no such vendor', 9, 4, [unknownMaster]],
      ['a null vendor', null, 1, []],
      ['no category', 9, undefined, []]
    ]) {
      const item = { [vendorField]: vendor, [categoryField]: category }
      t.same(await reasonsFor(validator, { vendorCategoryAllowed }, item), expected, title)
    }
  }
})
