import t from 'tap'
import { checker } from '../support/apps.mjs'
import { testValues } from '../support/static-rules.mjs'

const check = await checker()

testValues(t, check, [
  [{ notBlank: true }, ['a', ' a ', '0'], ['', ' \t\r\n', '\u00a0\u2003\u3000', '\u0085', 5]],
  [{ notBlank: {} }, ['a'], [' ']]
])
