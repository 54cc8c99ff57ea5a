// Each public export has a description and an example in the built declarations, which is what an
// editor shows on hover.
import { fileURLToPath } from 'node:url'
import t from 'tap'
import ts from 'typescript'

const ENTRIES = ['index.d.ts', 'index.d.mts']
const pathOf = (entry) => fileURLToPath(new URL(`../../dist/plugins/${entry}`, import.meta.url))

// Doc comments need no types, so the standard library is left out, which is much faster.
const program = ts.createProgram(ENTRIES.map(pathOf), {
  module: ts.ModuleKind.Node16,
  noLib: true,
  types: []
})
const checker = program.getTypeChecker()

function exportsOf(entry) {
  const module = checker.getSymbolAtLocation(program.getSourceFile(pathOf(entry)))
  return checker.getExportsOfModule(module)
}

/**
 * An export's declarations, past any re-exports, in one list for its type and one for its value. An
 * editor shows the comments of whichever is meant. A class counts as a value.
 */
function declarationsByMeaning(symbol) {
  const isReExport = symbol.flags & ts.SymbolFlags.Alias
  const { declarations } = isReExport ? checker.getAliasedSymbol(symbol) : symbol
  const isType = (node) => ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node)
  const types = declarations.filter(isType)
  const values = declarations.filter((node) => !isType(node))
  return [types, values].filter((list) => list.length > 0)
}

/** No other tag may occur: a bare `@fastify/swagger` is read as one, and cuts the text short. */
function isDocumented(declaration) {
  const { comment, tags = [] } = ts.getJSDocCommentsAndTags(declaration).find(ts.isJSDoc) ?? {}
  const isExample = (tag) => tag.tagName.text === 'example' && Boolean(tag.comment)
  return Boolean(comment) && tags.length > 0 && tags.every(isExample)
}

for (const entry of ENTRIES) {
  t.test(`each export of ${entry} has a description and an example`, async (t) => {
    const exported = exportsOf(entry)
    t.ok(
      exported.some(({ name }) => name === 'defineRule'),
      'the exports were found'
    )
    const undocumented = exported.filter((symbol) =>
      declarationsByMeaning(symbol).some((list) => !list.some(isDocumented))
    )
    t.strictSame(
      undocumented.map(({ name }) => name),
      []
    )
  })
}
