import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import { openApiTransform, openApiTransformObject } from 'fastify-schema-rules'
import { serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { createApp, echo } from '../support/apps.mjs'

const code = z.string().meta({ id: 'Code', prefix: 'a' })
const user = z
  .object({ code, age: z.number().default(1) })
  .meta({ id: 'A user/v1', groups: { create: { required: ['age'] } } })
const tree = z.object({
  code,
  get children() {
    return z.array(tree)
  }
})
const chain = z.lazy(() => z.object({ user, next: chain.optional() }))
const query = z.object({ code }).meta({ id: 'Query' })

const info = { title: 'Test', version: '1' }
const DOCUMENTS = {
  'OpenAPI 3.1': { openapi: { openapi: '3.1.0', info } },
  'OpenAPI 3.0': { openapi: { openapi: '3.0.3', info } },
  'Swagger 2': { swagger: { info } }
}

const referencesIn = (document) =>
  [...JSON.stringify(document).matchAll(/"\$ref":"([^"]*)"/g)].map((match) => match[1])
const targetOf = (document, reference) =>
  reference
    .split('/')
    .slice(1)
    .reduce((part, key) => part?.[key], document)

for (const [name, options] of Object.entries(DOCUMENTS)) {
  for (const transformObject of [undefined, openApiTransformObject]) {
    t.test(
      `named and recursive Zod schemas in ${name}${transformObject ? ', with transformObject' : ''}`,
      async (t) => {
        const app = await createApp(t)
        app.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler)
        await app.register(swagger, {
          ...structuredClone(options),
          transform: openApiTransform,
          transformObject
        })
        const paths = {
          '/user': user,
          '/users': z.array(user),
          '/tree': tree,
          '/forest': z.object({ tree, chain }),
          '/chain': chain
        }
        for (const [url, body] of Object.entries(paths)) {
          app.post(url, { schema: { body, response: { 200: body } } }, echo)
        }
        app.post(
          '/create',
          { schema: { body: z.array(user) }, config: { groups: ['create'] } },
          echo
        )
        app.get(
          '/:code',
          { schema: { params: query, querystring: query, headers: z.object({ code }) } },
          echo
        )
        if (options.openapi) {
          const content = {
            'application/json': { schema: z.object({ tree, user: user.nullable() }) }
          }
          app.put(
            '/media',
            { schema: { body: { content }, response: { 200: { description: 'Done', content } } } },
            echo
          )
        }
        await app.ready()

        const document = JSON.parse(JSON.stringify(app.swagger()))
        const resolved = (schema) =>
          schema.$ref ? resolved(targetOf(document, schema.$ref)) : schema
        const bodyOf = (url) => {
          const { requestBody, parameters } = document.paths[url].post
          return resolved(requestBody?.content['application/json'].schema ?? parameters[0].schema)
        }
        t.same(
          referencesIn(document).filter(
            (reference) => reference === '#' || !targetOf(document, reference)
          ),
          []
        )
        t.same(await new Validator().validate(structuredClone(document)), { valid: true })
        t.equal(
          resolved(resolved(bodyOf('/tree').properties.children.items).properties.code).pattern,
          '^a'
        )
        t.same(resolved(bodyOf('/users').items).required, ['code'])
        t.same(resolved(bodyOf('/create').items).required, ['code', 'age'])
        t.same(
          document.paths['/{code}'].get.parameters.map(
            (parameter) => (parameter.schema ?? parameter).pattern
          ),
          ['^a', '^a', '^a']
        )
        t.notMatch(JSON.stringify(document), /Code2/, 'equal schemas are listed once')
      }
    )
  }
}
