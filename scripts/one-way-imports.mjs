// An ESLint rule that keeps imports running one way. Its option lists the parts of each folder,
// lowest first: see STACKS in eslint.config.mjs.
import { dirname, relative, resolve, sep } from 'node:path'

/** The part of `folder` that holds `file`: 'probes/' for a folder, 'database' for a file. */
function partOf(folder, file) {
  const [first, ...rest] = relative(folder, file).split(sep)
  if (first === '..') {
    return undefined
  }
  return rest.length > 0 ? `${first}/` : first.split('.')[0]
}

export const oneWayImports = {
  meta: { schema: [{ type: 'object' }] },

  create(context) {
    const stacks = Object.entries(context.options[0])
      .map(([name, parts]) => {
        const folder = resolve(context.cwd, name)
        return { name, parts, folder, ownPart: partOf(folder, context.filename) }
      })
      .filter(({ ownPart }) => ownPart !== undefined)

    function checkFile(node) {
      for (const { name, parts, ownPart } of stacks) {
        if (!parts.includes(ownPart)) {
          context.report({ node, message: `${ownPart} is not among the parts of ${name}/.` })
        }
      }
    }

    function checkImport(node) {
      if (!node.source?.value.startsWith('.')) {
        return
      }
      const imported = resolve(dirname(context.filename), node.source.value)
      for (const { name, parts, folder, ownPart } of stacks) {
        const part = partOf(folder, imported)
        if (parts.indexOf(part) > parts.indexOf(ownPart)) {
          context.report({
            node,
            message: `In ${name}/, ${ownPart} lies below ${part}, so it may not import it.`
          })
        }
      }
    }

    return {
      Program: checkFile,
      ImportDeclaration: checkImport,
      ExportNamedDeclaration: checkImport,
      ExportAllDeclaration: checkImport
    }
  }
}
