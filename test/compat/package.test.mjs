import { execFile } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import t from 'tap'

const root = fileURLToPath(new URL('../..', import.meta.url))
const project = mkdtempSync(join(tmpdir(), 'schema-rules-project-'))
t.teardown(() => rmSync(project, { recursive: true, force: true }))

// Without what tap and the npm that runs it have set, as in a user's shell.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(NODE_OPTIONS|TAP|_TAPJS|npm_(package|lifecycle|config_local_prefix))/.test(name)
  )
)
const run = async (cwd, command, ...args) =>
  (await promisify(execFile)(command, args, { cwd, env })).stdout
const [{ filename, files }] = JSON.parse(
  await run(root, 'npm', 'pack', '--json', '--ignore-scripts', '--pack-destination', project)
)
const tarball = join(project, filename)

t.test('the tarball holds the library and nothing of the bookstore', async (t) => {
  const paths = files.map(({ path }) => path)
  t.same(
    paths.filter(
      (path) =>
        !/^(dist\/(lib|plugins)\/|docs\/|README.md$|CHANGELOG.md$|LICENSE$|package.json$)/.test(
          path
        )
    ),
    []
  )
  for (const path of ['dist/plugins/index.d.mts', 'dist/lib/report/locales/ja.js', 'LICENSE']) {
    t.ok(paths.includes(path), path)
  }
  t.notMatch(
    readFileSync(join(root, 'package-lock.json'), 'utf8'),
    /"resolved"/,
    'the lockfile is tied to no registry'
  )
})

t.test('publint', (t) =>
  t.resolves(run(root, 'node_modules/.bin/publint', 'run', tarball, '--strict'))
)
t.test('are the types wrong', (t) =>
  t.resolves(run(root, 'node_modules/.bin/attw', tarball, '--no-definitely-typed'))
)

t.test('it validates a request in an empty project', async (t) => {
  writeFileSync(join(project, 'package.json'), '{}')
  await run(project, 'npm', 'install', '--prefer-offline', '--no-audit', tarball)
  const main = `
    const app = Fastify()
    app.register(schemaRules).then(async () => {
      app.post('/', { schema: { body: { type: 'object', properties: { a: { notBlank: true } } } } }, async () => ({}))
      const response = await app.inject({ method: 'POST', url: '/', payload: { a: ' ' }, headers: { 'accept-language': 'de' } })
      console.log(response.json().message, typeof defineRule)
    })`
  writeFileSync(
    join(project, 'app.mjs'),
    `import Fastify from 'fastify'; import schemaRules, { defineRule } from 'fastify-schema-rules'; ${main}`
  )
  writeFileSync(
    join(project, 'app.cjs'),
    `const Fastify = require('fastify'), schemaRules = require('fastify-schema-rules'), { defineRule } = schemaRules; ${main}`
  )
  t.match(
    await run(project, 'node_modules/.bin/fastify-schema-rules', '--help'),
    /^Usage/,
    'its command is installed'
  )
  for (const file of ['app.mjs', 'app.cjs']) {
    t.equal(await run(project, process.execPath, file), 'a: Darf nicht leer sein function\n', file)
  }
})
