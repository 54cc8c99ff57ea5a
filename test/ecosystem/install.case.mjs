import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import t from 'tap'

t.test('the last commit installs from a git URL, with no compiler for native code', async (t) => {
  const project = mkdtempSync(join(tmpdir(), 'schema-rules-project-'))
  t.teardown(() => rmSync(project, { recursive: true, force: true }))
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(NODE_OPTIONS|TAP|_TAPJS|npm_(package|lifecycle|config_local_prefix))/.test(name)
  )
  const run = (command, ...args) =>
    execFileSync(command, args, {
      cwd: project,
      encoding: 'utf8',
      env: { ...Object.fromEntries(inherited), CC: 'false', CXX: 'false' }
    })
  writeFileSync(join(project, 'package.json'), '{}')
  const startedAt = performance.now()
  run(
    'npm',
    'install',
    '--no-audit',
    '--loglevel=error',
    `git+${new URL('../..', import.meta.url)}`
  )
  t.comment(`It took ${Math.round((performance.now() - startedAt) / 1000)} s`)

  const validate =
    ".createValidator().then(({ validate }) => validate({ notBlank: true }, ' ')).then(({ violations }) => console.log(violations[0].rule))"
  t.equal(run(process.execPath, '-e', `require('fastify-schema-rules')${validate}`), 'notBlank\n')
  t.equal(
    run(
      process.execPath,
      '--input-type=module',
      '-e',
      `(await import('fastify-schema-rules'))${validate}`
    ),
    'notBlank\n'
  )
})
