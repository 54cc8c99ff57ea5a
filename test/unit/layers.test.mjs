import { ESLint } from 'eslint'
import t from 'tap'

const eslint = new ESLint()

t.test('the linter refuses what would break the layers', async (t) => {
  for (const [filePath, source, isRefused] of [
    ['lib/shape/a.ts', "export { a } from '../compile/a.js'", false],
    ['lib/shape/a.ts', "export { a } from '../lookup/a.js'", true],
    ['lib/rules/a.ts', "import type { A } from '../engine/a.js'\nexport type B = A", true],
    ['lib/rules/a.ts', "export type B = import('../engine/a.js').A", true],
    ['lib/database/dialects/sqlite/a.ts', "export { a } from '../../../compile/a.js'", true],
    ['lib/compile/ajv/a.ts', "export { a } from '../../shape/a.js'", true],
    ['lib/engine/a.ts', "export { a } from '../../plugins/a.js'", true],
    ['lib/engine/a.ts', "export { a } from '../database/dialects/index.js'", true],
    ['lib/compile/ajv/a.ts', "export { _ } from 'ajv'", false],
    ['lib/compile/a.ts', "export { _ } from 'ajv'", true],
    ['lib/a.ts', 'export {}', true],
    ['lib/database/batching/a.ts', "export { a } from '../sql-builder/a.js'", false],
    ['lib/database/sql-builder/a.ts', "export { a } from '../batching/a.js'", true],
    ['lib/database/catalog/a.ts', "export { a } from '../database.js'", true],
    ['lib/database/a.ts', 'export {}', true],
    ['lib/engine/a.ts', "export { a } from '../write-errors/index.js'", false],
    ['lib/engine/a.ts', "export { a } from '../write-errors/recheck/a.js'", true],
    ['lib/write-errors/capture/a.ts', "export { a } from '../diagnose/a.js'", true],
    ['plugins/errors/a.ts', "export { a } from '../../lib/write-errors/index.js'", false],
    ['plugins/errors/a.ts', "export { a } from '../../lib/write-errors/capture/a.js'", true],
    ['plugins/routes/a.ts', "export { a } from '../validation/a.js'", false],
    ['plugins/validation/a.ts', "export * from '../routes/a.js'", true]
  ]) {
    const [{ messages }] = await eslint.lintText(`${source}\n`, { filePath })
    t.equal(
      messages.some(({ ruleId }) => /^(no-restricted|layers\/)/.test(ruleId)),
      isRefused,
      `${filePath}: ${source}`
    )
  }
})
