import { object } from './apps.mjs'

/**
 * Each case is `[schema, passing, failing]`: a schema with one keyword, values that it passes, and
 * values that it refuses. Null and an absent field must pass too.
 */
export function testValues(t, check, cases) {
  for (const [schema, passing, failing] of cases) {
    t.test(JSON.stringify(schema), async (t) => {
      const wrapped = object({ a: schema })
      for (const a of [...passing, null, undefined]) {
        t.same(await check(wrapped, { a }), [], `passes ${JSON.stringify(a)}`)
      }
      for (const a of failing) {
        t.same(
          await check(wrapped, { a }),
          [`/a ${Object.keys(schema)[0]}`],
          `refuses ${JSON.stringify(a)}`
        )
      }
    })
  }
}

/** `value` breaks the schema's keyword, whose violation has these `params`. */
export function testParams(t, check, schema, value, params) {
  t.test('the params of its violation', async (t) => {
    const { violations } = await check.validator.validate(schema, value)
    t.strictSame(
      violations.map((violation) => violation.params),
      [params]
    )
  })
}
