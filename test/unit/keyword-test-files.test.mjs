import { existsSync } from 'node:fs'
import t from 'tap'
import { builtInRules } from '../../dist/lib/rules/index.js'

const kebabCase = (name) => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)

t.test('each built-in keyword has a test file of its name', async (t) => {
  for (const { keyword } of builtInRules) {
    const path = `rules/${kebabCase(keyword)}.test.mjs`
    t.ok(existsSync(new URL(`../${path}`, import.meta.url)), `${keyword} has test/${path}`)
  }
})
