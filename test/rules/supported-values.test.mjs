import t from 'tap'
import { checker } from '../support/apps.mjs'
import { testParams, testValues } from '../support/static-rules.mjs'

const check = await checker()

testValues(t, check, [
  [{ supportedValues: ['A', 'É'] }, ['A', 'É'], ['a', '', 1, ['A']]],
  [{ supportedValues: { values: ['A', 'É'], ignoreCase: true } }, ['a', 'é'], ['e', 'aa']]
])

testParams(t, check, { supportedValues: ['A', 'B'] }, 'C', { values: ['A', 'B'] })
