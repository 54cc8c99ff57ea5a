import { createValidator } from 'fastify-schema-rules'
import t from 'tap'
import { list, messages, object, route } from '../support/apps.mjs'

const required = '{label} is missing'

t.test('{label} is the bundle key, else the title, else the name', async (t) => {
  const bundles = {
    en: {
      required,
      notBlank: '{label} is blank',
      'label.city': 'Town',
      'label.lines.sku': 'Article'
    },
    it: {
      required: 'Manca {label}',
      notBlank: ({ label }) => `${label} è vuoto`,
      'label.name': 'Nome'
    }
  }
  const line = object(
    { sku: { title: 'SKU' }, city: {}, count: {} },
    { required: ['sku', 'city', 'count'] }
  )
  const body = object(
    {
      name: { $ref: '#/$defs/name' },
      lines: list(line),
      tags: list({ notBlank: true }, { title: 'Tags {field}' })
    },
    {
      required: ['name'],
      $defs: { name: { title: 'Full name' } }
    }
  )
  const send = await route(t, body, { messages: bundles })
  const payload = { lines: [{}], tags: [' '] }
  t.same(messages(await send(payload)), [
    'Full name is missing',
    'Article is missing',
    'Town is missing',
    'count is missing',
    'Tags {field} is blank'
  ])
  t.same(messages(await send(payload, { 'accept-language': 'it' })), [
    'Manca Nome',
    'Manca Article',
    'Manca Town',
    'Manca count',
    'Tags {field} è vuoto'
  ])
})

t.test("{label} works in a rule's message and in errorMessage", async (t) => {
  const send = await route(
    t,
    object({
      a: { title: 'A', notBlank: { message: '{label}!' } },
      b: { title: 'B', minimum: 1, errorMessage: '{label}?' }
    })
  )
  t.same(messages(await send({ a: '', b: 0 })), ['A!', 'B?'])
  t.same(
    send.app.logs.filter(({ msg }) => msg.includes('label')),
    []
  )
})

t.test("an app's own key or param of that name stays", async (t) => {
  const messageOf = async (options, schema) =>
    (await (await createValidator(options)).validate(schema, {})).violations[0].message
  t.equal(
    await messageOf(
      { messages: { en: { required, label: 'Something' } } },
      object({}, { required: ['a'] })
    ),
    'Something is missing'
  )
  const rules = [
    { keyword: 'tagged', message: required, check: () => ({ params: { label: 'A tag' } }) }
  ]
  t.equal(await messageOf({ rules }, { title: 'Title', tagged: true }), 'A tag is missing')
})
