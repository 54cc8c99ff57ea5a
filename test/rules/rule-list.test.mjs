// What must follow from a rule's line in lib/rules/list.ts, for every rule that is there.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import ts from 'typescript'
import { builtInRules, yieldingRules } from '../../dist/lib/rules/index.js'

const keywordsOf = (rules) => rules.map(({ keyword }) => keyword)

/** Compiles an app's file, and also checks this package's declarations as they merge with it. */
function compile(t, name, source) {
  const path = join(t.testdir({ [name]: source }), name)
  const program = ts.createProgram([path], {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2023,
    types: ['node']
  })
  const errors = program
    .getSourceFiles()
    .filter(({ fileName }) => !fileName.includes('/node_modules/'))
    .flatMap((file) => program.getSemanticDiagnostics(file))
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))
  return { errors, checker: program.getTypeChecker(), file: program.getSourceFile(path) }
}

t.test(
  'the rules run in the order of the lines, under the names that they have there',
  async (t) => {
    const list = readFileSync(new URL('../../lib/rules/list.ts', import.meta.url), 'utf8')
    const names = [...list.matchAll(/^export \{ (\w+) \}/gm)].map(([, name]) => name)
    t.same(keywordsOf(builtInRules), names)
  }
)

t.test('an editor shows a comment and an example for each keyword', async (t) => {
  const { checker, file } = compile(
    t,
    'app.mts',
    `import type { RuleSchema } from 'fastify-schema-rules'
    type Schema = RuleSchema`
  )
  const schema = checker.getTypeAtLocation(file.statements.at(-1))
  const isDocumented = (keyword) => {
    const property = schema.getProperty(keyword)
    const hasExample = property.getJsDocTags(checker).some(({ name }) => name === 'example')
    return hasExample && property.getDocumentationComment(checker).length > 0
  }
  t.same(keywordsOf(builtInRules).filter(isDocumented), keywordsOf(builtInRules))
})

const forEachYielding = (line) => keywordsOf(yieldingRules).map(line).join('\n')

for (const name of ['app.mts', 'app.cts']) {
  t.test(
    `an app keeps the types that it has merged under a later rule's name (${name})`,
    async (t) => {
      const source = `
      import type { RuleSchema, Violation } from 'fastify-schema-rules'
      declare module 'fastify-schema-rules' {
        interface RuleKeywords { ${forEachYielding((keyword) => `${keyword}?: 3`)} }
        interface RuleParams { ${forEachYielding((keyword) => `${keyword}: { own: 3 }`)} }
      }
      const schema: RuleSchema = { ${forEachYielding((keyword) => `${keyword}: 3,`)} }
      declare const violation: Violation
      ${forEachYielding((keyword) => `if (violation.rule === '${keyword}') violation.params.own`)}`
      t.same(compile(t, name, source).errors, [])
    }
  )
}

t.test("an app keeps the types that it gives RuleSchema under a later rule's name", async (t) => {
  const source = `
    import type { RuleSchema } from 'fastify-schema-rules'
    interface Own { ${forEachYielding((keyword) => `${keyword}: 3`)} }
    const schema: RuleSchema<Own> = { items: { ${forEachYielding((keyword) => `${keyword}: 3,`)} } }`
  t.same(compile(t, 'app.mts', source).errors, [])
})
