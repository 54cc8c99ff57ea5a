import { isContainer, splitPointer, valueAt } from '../base/pointer.js'
import type { Issue } from '../compile/issue.js'
import type { CompiledSchema } from '../compile/compiled-schema.js'
import { nodesAlong } from '../compile/schema-graph.js'
import { declaredTypes, type Schema } from '../compile/subschemas.js'

/**
 * Keywords whose errors, and the errors below them, depend on which branch a value takes.
 */
const CONDITIONAL_KEYWORDS = ['anyOf', 'oneOf', 'then', 'else', 'dependencies']

/** What a branch cannot mend in an object or array by adding, removing or coercing its members. */
const OUTER_KEYWORDS = ['type', 'minItems', 'maxItems']

/**
 * Whether an issue holds whichever branches the answers choose. A branch changes the data as it
 * validates, by defaults, coercion and removal, and so can mend an error that lies outside it.
 * A missing `currency` is not certain if a `then` gives it a default.
 */
export function isCertain(issue: Issue, compiled: CompiledSchema, data: unknown): boolean {
  if (compiled.volatile || isConditional(issue)) {
    return false
  }
  const path = splitPointer(issue.pointer)
  if (isContainer(valueAt(data, path)) && !OUTER_KEYWORDS.includes(issue.rule)) {
    return false
  }

  return nodesAlong(compiled.root, path).every((nodes, level) => {
    const branches = nodes.filter((node) => compiled.branchNodes.has(node))
    const member = path[level]
    return !branches.some(({ schema }) =>
      member === undefined ? mayChangeValue(schema) : mayLoseMember(schema, member)
    )
  })
}

function isConditional({ ajvError }: Issue): boolean {
  const keywords = ajvError?.schemaPath?.split('/').slice(1) ?? []
  return keywords.some((keyword) => CONDITIONAL_KEYWORDS.includes(keyword))
}

function mayChangeValue(schema: Schema): boolean {
  return schema.type !== undefined || schema.default !== undefined
}

/** By removing it, or by coercing what holds it to another type. */
function mayLoseMember(schema: Schema, member: string): boolean {
  const removesIt =
    schema.additionalProperties === false && valueAt(schema.properties, [member]) === undefined
  return removesIt || declaredTypes(schema).some((type) => type !== 'object')
}
