// Small schemas and data over the same few names and values, so that they often meet.
import fc from 'fast-check'

const key = fc.constantFrom('a', 'b')

function dataOf(...scalars) {
  return fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(...scalars),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(key, tie('value'), { noNullPrototype: true })
    )
  })).value
}

export const anyData = dataOf(1, 2, 7, 8, '1', '7', 'x', '', null, true, false)

/** Without what rules refuse to see coerced. */
export const idData = dataOf(1, 2, 7, 8, '1', '7', 'x')

const STANDARD = [
  { type: 'integer' },
  { type: 'string' },
  { type: 'object' },
  { type: 'array' },
  { minimum: 2 },
  { const: 7 },
  { required: ['a'] },
  { maxItems: 1 },
  {}
]

export function schemasOf(rules) {
  const leaf = fc
    .constantFrom(...STANDARD, ...rules, ...rules, ...rules)
    .map((schema) => ({ ...schema }))
  const build = (depth, leaves) => {
    if (depth === 0) {
      return leaves
    }
    const inner = fc.oneof(leaves, build(depth - 1, leaves))
    const some = fc.array(inner, { minLength: 1, maxLength: 3 })
    const defaulted = fc.oneof(
      inner,
      inner.map((schema) => ({ ...schema, default: 7 }))
    )
    const keyword = fc.oneof(
      fc.record({ anyOf: some }),
      fc.record({ oneOf: some }),
      fc.record({ allOf: some }),
      fc.record({ not: inner }),
      fc.record({ if: inner, then: inner, else: inner }, { requiredKeys: ['if', 'then'] }),
      fc.record({ contains: inner }),
      fc.record({ items: inner }),
      fc.record(
        {
          properties: fc.dictionary(key, defaulted, { minKeys: 1 }),
          additionalProperties: fc.constant(false)
        },
        { requiredKeys: ['properties'] }
      )
    )
    return fc
      .tuple(keyword, fc.oneof(leaf, keyword, fc.constant({})))
      .map(([first, second]) => ({ ...second, ...first }))
  }
  const withReference = (name) =>
    fc.oneof({ arbitrary: leaf, weight: 4 }, fc.constant({ $ref: `#/definitions/${name}` }))
  // Ajv inlines `inner`, and compiles `outer`, which may hold a $ref itself, to a function.
  return fc
    .tuple(build(3, withReference('outer')), build(1, withReference('inner')), build(1, leaf))
    .map(([schema, outer, inner]) =>
      JSON.parse(JSON.stringify({ ...schema, definitions: { outer, inner } }))
    )
}
