import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { typeErrors } from '../support/typescript.mjs'

for (const stem of ['surface', 'released']) {
  const source = readFileSync(new URL(`../types/${stem}.mts`, import.meta.url), 'utf8')
  for (const name of [`${stem}.mts`, `${stem}.cts`]) {
    t.test(name, async (t) => t.same(typeErrors([join(t.testdir({ [name]: source }), name)]), []))
  }
}
