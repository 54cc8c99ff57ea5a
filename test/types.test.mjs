import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { typeErrors } from './support/typescript.mjs'

const source = readFileSync(new URL('types/surface.mts', import.meta.url), 'utf8')

for (const name of ['surface.mts', 'surface.cts']) {
  t.test(name, async (t) => t.same(typeErrors([join(t.testdir({ [name]: source }), name)]), []))
}
