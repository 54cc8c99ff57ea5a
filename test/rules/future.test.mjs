import t from 'tap'
import { checker } from '../support/apps.mjs'
import { testValues } from '../support/static-rules.mjs'

const check = await checker({ clock: () => new Date('2030-06-15T12:00:00Z') })

testValues(t, check, [
  [
    { future: true },
    ['2030-06-16', '2030-06-15T11:00:00-02:00'],
    ['2030-06-15', '2030-06-15T12:00:00Z', '2031-13-01']
  ],
  [{ future: { orPresent: true } }, ['2030-06-15', '2030-06-15T12:00:00Z'], ['2030-06-14']]
])
