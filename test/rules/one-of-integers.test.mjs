import t from 'tap'
import { checker } from '../support/apps.mjs'
import { testParams, testValues } from '../support/static-rules.mjs'

const check = await checker()

testValues(t, check, [
  [{ oneOfIntegers: [2, 17] }, [2, 17], [3, 2.5, '2', [2], {}]],
  [{ oneOfIntegers: { values: [0] } }, [0], [1, false]]
])

testParams(t, check, { oneOfIntegers: [2, 17] }, 3, { values: [2, 17] })
