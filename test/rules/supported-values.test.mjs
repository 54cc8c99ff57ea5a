import t from 'tap'
import { checker } from '../support/apps.mjs'
import { testValues } from '../support/static-rules.mjs'

const check = await checker()

testValues(t, check, [
  [{ supportedValues: ['A', 'É'] }, ['A', 'É'], ['a', '', 1, ['A']]],
  [{ supportedValues: { values: ['A', 'É'], ignoreCase: true } }, ['a', 'é'], ['e', 'aa']]
])
