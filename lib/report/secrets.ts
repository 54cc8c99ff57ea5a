import {
  isContainer,
  resolveRelative,
  splitPointer,
  valueAt,
  type Container
} from '../base/pointer.js'
import type { Issue } from '../compile/issue.js'
import { nodesAlong, type SchemaNode } from '../compile/schema-graph.js'
import { shorten } from './template.js'

export const MASK = '***'

function isSecret(root: SchemaNode, path: readonly string[]): boolean {
  return nodesAlong(root, path).some((nodes) =>
    nodes.some(({ schema }) => schema.writeOnly === true)
  )
}

/**
 * The value at `path` as a message may show it. An object or array is never shown, as it may hold a
 * secret.
 */
export function shownValue(root: SchemaNode, data: unknown, path: readonly string[]): unknown {
  const value = valueAt(data, path)
  if (isSecret(root, path)) {
    return MASK
  }
  if (isContainer(value) && !(value instanceof Date)) {
    return '…'
  }
  return typeof value === 'string' ? shorten(value) : value
}

/**
 * An issue's `params`, without any that give away a `writeOnly` value, sent or stored. `nodes` are
 * the schemas at its path.
 */
export function shownParams(
  { rule, params, pointer, usage }: Issue,
  root: SchemaNode,
  data: unknown,
  nodes: readonly SchemaNode[]
): Container {
  const masking = (isTelling: (name: string, value: unknown) => boolean): Container =>
    Object.fromEntries(
      Object.entries(params).map(([name, value]) => [name, isTelling(name, value) ? MASK : value])
    )
  const path = splitPointer(pointer)

  // With Ajv's $data a keyword takes its value from another field, as `const` does for a repeated
  // password.
  const sources = nodes
    .map(({ schema }) => valueAt(schema, [rule, '$data']))
    .filter((reference) => typeof reference === 'string')
  if (
    sources.some(
      (reference) => rule === 'const' || isSecret(root, resolveRelative(pointer, reference))
    )
  ) {
    return masking((name) => name !== 'comparison')
  }
  if (rule === 'discriminator' && isSecret(root, [...path, String(params.tag)])) {
    return masking((name) => name === 'tagValue')
  }
  if (usage === undefined || !isSecret(root, path)) {
    return params
  }
  const sent = valueAt(data, path)
  return masking(
    (_name, value) =>
      usage.query?.traits.revealsStoredValue ||
      value === sent ||
      (isContainer(sent) && Object.values(sent).includes(value))
  )
}
