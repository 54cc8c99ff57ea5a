import t from 'tap'
import { checker } from '../support/apps.mjs'
import { testParams, testValues } from '../support/static-rules.mjs'

const check = await checker()

testValues(t, check, [
  [{ prefix: 'sku-' }, ['sku-', 'sku-1'], ['SKU-1', ' sku-1', 5]],
  [{ prefix: { value: '.*' } }, ['.*a'], ['ab']]
])

testParams(t, check, { prefix: 'sku-' }, 'x', { prefix: 'sku-' })
