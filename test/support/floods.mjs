// Bodies of about 1 MiB that are costly to refuse. The tests and the benchmark both send them.
const repeat = (item, count) => `[${Array(count).fill(item).join()}]`
const item = { type: 'object', required: ['name'], properties: { name: { type: 'string' } } }
const items = (schema, rest) => ({ type: 'array', items: schema, ...rest })
const emptyObjects = () => repeat('{}', 300_000)

/**
 * `plain` is the schema for Fastify without the plugin, where it differs. `errors` and `truncated`
 * are the reply's, unless it is a full list.
 */
export const FLOODS = {
  '300,000 bad items': { schema: items(item), body: emptyObjects },
  'numbers for objects': {
    schema: items({ ...item, properties: { name: { type: 'string', notBlank: true } } }),
    plain: items(item),
    body: () => repeat('10', 300_000)
  },
  'through $ref': {
    schema: items(
      { $ref: '#/definitions/item' },
      { definitions: { item: { ...item, properties: { part: { $ref: '#/definitions/item' } } } } }
    ),
    body: emptyObjects
  },
  'with errorMessage': {
    schema: items({ ...item, errorMessage: { required: 'Name it' } }),
    plain: items(item),
    body: emptyObjects
  },
  'with a rule': {
    schema: items({ ...item, properties: { name: { type: 'string', notBlank: true } } }),
    plain: items(item),
    body: emptyObjects
  },
  'nulls where a rule reads an integer': {
    schema: items({ type: 'object', properties: { n: { type: 'integer', oneOfIntegers: [2] } } }),
    plain: items({ type: 'object', properties: { n: { type: 'integer', enum: [2] } } }),
    body: () => repeat('{"n":null}', 90_000)
  },
  'one bad item before 300,000 good ones': {
    schema: items({ type: 'integer', oneOfIntegers: [17] }),
    plain: items({ type: 'integer', enum: [17] }),
    body: () => `[{},${repeat('17', 300_000).slice(1)}`,
    errors: 1
  },
  'a long key over many items': {
    schema: { type: 'object', additionalProperties: items(item) },
    body: () => `{"${'k/'.repeat(250_000)}":${repeat('{}', 150_000)}}`,
    errors: 1,
    truncated: true
  },
  'unknown properties': {
    schema: { type: 'object', additionalProperties: false },
    ajv: { customOptions: { removeAdditional: false } },
    body: () => `{${Array.from({ length: 90_000 }, (_, index) => `"k${index}":1`).join()}}`
  }
}
