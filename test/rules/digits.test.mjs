import t from 'tap'
import { checker } from '../support/apps.mjs'
import { testParams, testValues } from '../support/static-rules.mjs'

const check = await checker()

testValues(t, check, [
  [
    { digits: { integer: 6, fraction: 2 } },
    [19.99, 0.07, 4.35, -999999.99, 0, '19.990', '000123456', '1e2'],
    [1e21, 1e-7, 1000000, 0.001, '1.234', 'abc', '', '.', '1,5', true]
  ],
  [
    { digits: { integer: 20, fraction: 0 } },
    ['12345678901234567890'],
    ['123456789012345678901', '0.1']
  ],
  [{ digits: { integer: 0, fraction: 2 } }, [0.5, 0], [1]]
])

testParams(t, check, { digits: { integer: 6, fraction: 2 } }, 0.001, { integer: 6, fraction: 2 })
