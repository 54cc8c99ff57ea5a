// An app that had a keyword before this package had one of that name keeps its own.
import t from 'tap'
import { yieldingRules } from '../../dist/lib/rules/index.js'
import { createApp, echo, faults, messages, object, route } from '../support/apps.mjs'

for (const { keyword } of yieldingRules) {
  const body = object({ a: { [keyword]: 3 } })

  t.test(`an app's own rule named ${keyword}`, async (t) => {
    const send = await route(t, body, {
      rules: [{ keyword, message: 'Ours', check: (value, most) => value <= most }]
    })
    t.same(faults(await send({ a: 3 })), [])
    t.same(messages(await send({ a: 4 }, { 'accept-language': 'de' })), ['Ours'])
  })

  t.test(`an app's own Ajv keyword named ${keyword}`, async (t) => {
    const definition = {
      keyword,
      error: { message: 'Ours' },
      validate: (most, value) => value <= most
    }
    for (const ajv of [
      { plugins: [(ajv) => ajv.addKeyword(definition)] },
      { customOptions: { keywords: [definition] } }
    ]) {
      const send = await route(t, body, {}, { ajv })
      t.same(faults(await send({ a: 3 })), [])
      t.same(messages(await send({ a: 4 })), ['Ours'])
    }
  })
}

t.test('under another compiler, such a name is a warning unless it is surely ours', async (t) => {
  const start = async (body) => {
    const app = await createApp(t)
    await app.post('/', { schema: { body }, validatorCompiler: () => () => true }, echo).ready()
    return app.logs
  }
  t.match(await start({ notNull: true }), [{ msg: /"notNull" at #\/notNull cannot be enforced/ }])
  t.match(await start({ distinctBy: { key: 'a' } }), [
    { msg: /"distinctBy" at #\/distinctBy cannot be enforced/ }
  ])
  await t.rejects(start({ distinctBy: { fields: ['a'] } }), /cannot be enforced/)
})
