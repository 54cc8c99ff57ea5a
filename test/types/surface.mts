// Compiled by test/types.test.mjs, once as an ES module and once as CommonJS. Nothing here runs.
import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import swagger from '@fastify/swagger'
import Fastify from 'fastify'
import schemaRules, {
  ConstraintViolationError,
  createValidator,
  defineRule,
  openApiTransform,
  openApiTransformObject,
  type CommonRuleOptions,
  type RuleKeywords,
  type RuleSchema,
  type Violation
} from 'fastify-schema-rules'
import type { Knex } from 'knex'
import Type from 'typebox'
import { z } from 'zod'

declare module 'fastify-schema-rules' {
  interface RuleKeywords {
    isbn?: true | CommonRuleOptions
  }
  interface RuleParams {
    isbn: { checksum: number }
  }
}

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
declare function typeOf<Actual>(value: Actual): {
  is<Expected>(proof: Same<Actual, Expected>): void
}

export const schemas: RuleSchema[] = [
  {
    type: 'object',
    properties: { a: { notBlank: true, isbn: true } },
    vendorCategoryAllowed: { message: { notAllowed: 'No' } },
    groups: { create: { required: ['a'] } }
  },
  {
    items: {
      exists: {
        table: 't',
        column: 'c',
        where: { a: null, b: [1], c: { not: { $data: '1/a' } }, d: { $request: '/user/id' } },
        status: 404
      }
    }
  },
  {
    noOverlap: {
      table: 't',
      start: 'a',
      end: 'b',
      where: { c: { $data: '0/c', optional: true } },
      when: { d: { not: { '>': 1 } } },
      status: 409
    }
  },
  {
    distinctBy: ['a', 'b'],
    items: {
      notNull: true,
      compareField: { op: '<', to: 'a' },
      withinLimit: { limit: { table: 't', column: 'c', where: { a: { '<=': { $now: true } } } } }
    }
  },
  // @ts-expect-error when takes only constants
  { unique: { table: 't', column: 'c', when: { a: { $data: '1/a' } } } },
  // @ts-expect-error a limit needs its row
  { withinLimit: { limit: { table: 't', column: 'c' } } },
  // @ts-expect-error a misspelt keyword
  { properties: { a: { notBlanc: true } } },
  // @ts-expect-error a misspelt option
  { items: { unique: { table: 't', column: 'c', ignorCase: true } } },
  // @ts-expect-error a misspelt filter
  { exists: { table: 't', column: 'c', where: { a: { $reqest: '/a' } } } },
  // @ts-expect-error an unknown operator
  { compareTo: { table: 't', column: 'c', op: '==', where: {} } },
  // @ts-expect-error unique is never cached
  { unique: { table: 't', column: 'c', cacheMs: 1 } },
  // @ts-expect-error the app's own keyword is checked too
  { isbn: 13 }
]
export const local: RuleSchema<{ even: true }> = { items: { even: true } }

export function narrow(violation: Violation): void {
  if (violation.rule === 'vendorCategoryAllowed') {
    typeOf(violation.params.reason).is<'unknownMaster' | 'notAllowed'>(true)
  }
  if (violation.rule === 'isbn') {
    typeOf(violation.params.checksum).is<number>(true)
  }
  if (violation.rule === 'withinLimit') {
    typeOf(violation.params.remaining).is<number | string>(true)
  }
  if (violation.rule === 'compareField') {
    typeOf(violation.params.to).is<string>(true)
  }
  if (violation.rule === 'digits') {
    // @ts-expect-error another rule's params
    void violation.params.limit
  }
}

export async function use(knex: Knex): Promise<void> {
  const app = Fastify().withTypeProvider<TypeBoxTypeProvider>()
  const maxWords = defineRule<string, number>({
    keyword: 'maxWords',
    type: 'string',
    message: ({ field }) => field,
    check: (text, most) => text.split(' ').length <= most
  })
  const known = defineRule({
    keyword: 'known',
    message: 'No',
    lookup: async (ids: number[], _options, ctx) =>
      Promise.all(ids.map((id) => ctx.repository.isCategoryAllowed(id, 1)))
  })
  await app.register(schemaRules, {
    knex,
    rules: [maxWords, known],
    limits: { lookups: 5 },
    locale: (request) => request.hostname
  })
  await app.register(schemaRules, {
    emptyAsNull: true,
    timeZone: (request) => request.headers['time-zone']
  })
  await knex.transaction((transaction) => app.rules.validate({}, 1, { transaction, lock: true }))
  // @ts-expect-error a misspelt limit
  await app.register(schemaRules, { limits: { lookup: 5 } })
  await app.register(swagger, {
    openapi: {},
    transform: openApiTransform,
    transformObject: openApiTransformObject
  })

  const body = Type.Object(
    {
      name: Type.String({ notBlank: true } satisfies RuleKeywords),
      vendor: Type.Optional(Type.Integer({ exists: { table: 'vendors', column: 'vendorId' } }))
    },
    { vendorCategoryAllowed: true }
  )
  app.post('/', { schema: { body }, config: { groups: ['create'] } }, async (request) => {
    typeOf(request.body.name).is<string>(true)
    typeOf(request.body.vendor).is<number | undefined>(true)
  })
  // @ts-expect-error groups is a list
  app.get('/', { config: { groups: 'create' } }, async () => '')

  const find = app.rules.validated(
    { args: [{ type: 'integer' }] },
    (id: number, deep?: boolean) => ({ id, deep })
  )
  typeOf(await find(1)).is<{ id: number; deep: boolean | undefined }>(true)
  // @ts-expect-error the parameter keeps its type
  await find('1')

  const result = await (await createValidator()).validate<{ a: string }>({}, 1)
  if (result.valid) {
    typeOf(result.value.a).is<string>(true)
  } else {
    typeOf(result.violations).is<Violation[]>(true)
  }

  const signUp = z.object({
    name: z.string().meta({
      title: 'Name',
      isbn: true,
      unique: {
        table: 't',
        column: 'c',
        message: ({ field }) => field,
        where: { a: { $data: '1/a' } }
      },
      own: 1
    })
  })
  const parsed = await app.rules.validate(signUp, {})
  if (parsed.valid) {
    typeOf(parsed.value.name).is<string>(true)
  }
  // @ts-expect-error a misspelt option
  z.string().meta({ unique: { table: 't', column: 'c', ignorCase: true } })
  z.string().meta({ notBlank: { message: ({ field }) => field } })
  interface Icon {
    icon: string
  }
  const icon: Icon = { icon: 'coin' }
  z.string().meta({ unique: true, digits: 2, prefix: { icon: 'coin' }, notNull: false, past: null })
  z.string().meta({ prefix: icon, exists: () => true, future: ['a'], unique: { message: 'Taken' } })
  await createValidator({ zod: false })
  await app.register(schemaRules, {
    knex,
    zod: false,
    chooseKnex: (request, purpose) => (purpose?.write ? undefined : request.tenant),
    decorators: { repository: 'tables' }
  })

  const derived = await app.rules.fromTable('users', {
    for: 'update',
    omit: ['id'],
    where: { id: { $request: '/params/id' } }
  })
  const extended: RuleSchema = {
    ...derived,
    properties: { ...derived.properties, name: { ...derived.properties.name, notBlank: true } }
  }
  app.patch('/', { schema: { body: extended } }, async () => '')
  // @ts-expect-error no such purpose
  await app.rules.fromTable('users', { for: 'patch' })

  typeOf(app.repository.knex).is<Knex>(true)
  typeOf(await app.repository.getVendorAllowedCategories(2)).is<number[]>(true)
  const users = app.repository.table<{ id: number; name: string }>('users', { schema: {} })
  typeOf((await users.update(1, { name: 'a' })).id).is<number>(true)
  await users
    // @ts-expect-error no such column
    .insert({ nam: 'a' })
    .catch((error) => error instanceof ConstraintViolationError && narrow(error.violations[0]!))
}
