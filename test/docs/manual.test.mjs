// Runs each example of the README and the manual, on a fresh bookstore database. What it prints
// must be what its comments say.
import { execFile } from 'node:child_process'
import { copyFileSync, existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import t from 'tap'
import { prepareDatabase } from '../../dist/db/prepare.js'
import { createDatabase, sqlite } from '../support/databases.mjs'
import { typeErrors } from '../support/typescript.mjs'

const root = fileURLToPath(new URL('../..', import.meta.url))
const pages = [
  'README.md',
  'CONTRIBUTING.md',
  'CHANGELOG.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`)
]
const read = (page) => readFileSync(join(root, page), 'utf8')
const blocksOf = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'gm'))].map(
    (match) => match[1]
  )

const { knex, config } = await createDatabase(t, sqlite)
await prepareDatabase(knex)
await knex.destroy()

/** An example that opens a database of its own runs as it is. */
function program(example, filename) {
  if (example.includes('const knex =')) {
    return example
  }
  return [
    `const knex = (await import('knex')).default(${JSON.stringify({ ...config, connection: { filename }, pool: undefined })})`,
    example.includes('const app =') ? '' : "const app = (await import('fastify')).default()",
    example.includes('register(schemaRules')
      ? ''
      : "await app.register(import('fastify-schema-rules'), { knex })",
    example,
    'await app.ready(); await app.close(); await knex.destroy()'
  ].join(';\n')
}

// The tutorial's blocks are parts of one project, which tutorial.test.mjs builds and runs.
for (const page of pages.filter((page) => page !== 'docs/tutorial.md')) {
  for (const [index, example] of blocksOf(page, 'js').entries()) {
    t.test(`${page}, example ${index + 1}`, async (t) => {
      const filename = join(t.testdir(), 'bookstore.sqlite')
      copyFileSync(config.connection.filename, filename)
      const { stdout, stderr } = await promisify(execFile)(
        process.execPath,
        ['--input-type=module', '-e', program(example, filename)],
        { cwd: root, env: {} }
      )
      t.same(
        [stdout, stderr],
        [
          [...example.matchAll(/console\.log\(.*\) \/\/ (.*\n)/g)]
            .map((match) => match[1])
            .join(''),
          ''
        ]
      )
    })
  }
}

t.match(
  blocksOf('README.md', 'js')[0],
  /const knex = [^)]*:memory:/,
  "the README's first example needs nothing around it"
)

t.test('the TypeScript examples compile', async (t) => {
  const files = Object.fromEntries(
    pages
      .flatMap((page) => blocksOf(page, 'ts'))
      .map((example, index) => [`example${index}.mts`, example])
  )
  const folder = t.testdir(files)
  t.ok(Object.keys(files).length > 0)
  t.same(typeErrors(Object.keys(files).map((name) => join(folder, name))), [])
})

t.test('links lead somewhere', async (t) => {
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]+))?\)/g)]
      .filter(([, file, anchor]) => {
        const target = file === '' ? page : join(dirname(page), file)
        return (
          !existsSync(join(root, target)) ||
          (anchor && !new RegExp(`^#+ ${anchor.replaceAll('-', ' ')}$`, 'im').test(read(target)))
        )
      })
      .map(([link]) => `${page}: ${link}`)
  )
  t.same(broken, [])
})
