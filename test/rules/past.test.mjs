import t from 'tap'
import { checker } from '../support/apps.mjs'
import { testValues } from '../support/static-rules.mjs'

const check = await checker({ clock: () => new Date('2030-06-15T12:00:00Z') })

testValues(t, check, [
  [
    { past: true },
    ['2030-06-14', '2030-06-15T11:59:59.999Z', '2030-06-15T13:00:00+02:00', new Date(0)],
    ['2030-06-15', '2030-06-15T12:00:00Z', '2020-02-30', 'yesterday', 5]
  ],
  [
    { past: { orPresent: true } },
    ['2030-06-15', '2030-06-15T12:00:00Z'],
    ['2030-06-16', '2030-06-15T12:00:00.001Z']
  ]
])
