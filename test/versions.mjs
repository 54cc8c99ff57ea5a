// node test/versions.mjs floors | node24 | lines | postgres18 [package@version…]
// Runs the core tests in a copy of the checkout: on the lowest version of each dependency that
// package.json allows, or on Node 24. `lines` tests each minor release of Fastify against itself
// without the plugin, and old releases of Zod. `floors` does that too. `postgres18` runs the tests
// of what only that version has.
import { execFileSync, spawnSync } from 'node:child_process'
import { chmodSync, cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { RELEASES } from './support/releases.mjs'

// The branch test is left out: its oracle replaces a body that Ajv has coerced as a whole, as
// Fastify does only from 5.12.2 on.
const CORE = [
  'database/cache',
  'validation/coercion',
  'rules/compare-field',
  'constraints/constraint-errors',
  'constraints/database-specific-errors',
  'constraints/field-at-fault',
  'compat/drop-in',
  'compat/existing-apps',
  'rules/filters',
  'from-table/database-specific-tables',
  'from-table/derived-constraints',
  'from-table/from-table',
  'compat/internals',
  'messages/load-messages',
  'messages/messages',
  'validation/outside-routes',
  'rules/own-rules',
  'plugin/precognition',
  'writes/races',
  'plugin/request-steps',
  'plugin/start-up',
  'rules/all-rules',
  'rules/groups',
  'rules/one-of-integers',
  'rules/supported-values',
  'rules/prefix',
  'rules/not-blank',
  'rules/digits',
  'rules/past',
  'rules/future',
  'rules/master-detail',
  'rules/stored-row',
  'validation/unions',
  'rules/unique',
  'validation/zod'
]

const root = fileURLToPath(new URL('..', import.meta.url))
const { dependencies, peerDependencies } = JSON.parse(
  readFileSync(join(root, 'package.json'), 'utf8')
)
const [which, ...others] = process.argv.slice(2)
const packages = {
  floors: Object.entries({ ...dependencies, ...peerDependencies }).map(
    ([name, range]) => `${name}@${/\d+\.\d+\.\d+/.exec(range)[0]}`
  ),
  // better-sqlite3 12 would have to be compiled again.
  node24: ['better-sqlite3@13'],
  lines: [],
  postgres18: []
}[which]
if (packages === undefined) {
  throw new Error('Say "floors", "node24", "lines" or "postgres18"')
}

/** Gives the folder of its binaries. `variable` is the way to do without. */
function installFromCondaForge(folder, specifier, variable) {
  if (spawnSync('micromamba', ['--version']).error) {
    throw new Error(`Set ${variable}, or install micromamba`)
  }
  execFileSync(
    'micromamba',
    [
      'create',
      '--yes',
      '--quiet',
      '--prefix',
      folder,
      '--override-channels',
      '--channel',
      'conda-forge',
      specifier
    ],
    { stdio: 'inherit' }
  )
  return join(folder, 'bin')
}

function provideNode24(folder) {
  const node =
    process.env.NODE_24 || join(installFromCondaForge(folder, 'nodejs=24', 'NODE_24'), 'node')
  const version = execFileSync(node, ['--version'], { encoding: 'utf8' }).trim()
  if (!version.startsWith('v24.')) {
    throw new Error(`${node} is Node ${version}, not 24`)
  }
  return node
}

const INSTALL = [
  'install',
  '--no-save',
  '--no-audit',
  '--ignore-scripts',
  '--legacy-peer-deps',
  '--loglevel=error'
]

/** They are installed side by side under aliases, so that one process can load them all. */
function testReleaseLines(folder) {
  const aliases = RELEASES.map(({ alias, name, range }) => `${alias}@npm:${name}@${range}`)
  execFileSync('npm', [...INSTALL, '--prefix', folder, ...aliases], { stdio: 'inherit' })
  const args = ['test/run.mjs', '--disable-coverage', 'test/compat/releases.case.mjs']
  const env = { ...process.env, TEST_RELEASES: folder }
  execFileSync(process.execPath, args, { cwd: root, stdio: 'inherit', env })
}

function testPostgres18(folder) {
  // The server does not run as root, and has to reach its binaries.
  chmodSync(folder, 0o755)
  const binaries =
    process.env.POSTGRES_18 ||
    installFromCondaForge(join(folder, 'postgres'), 'postgresql=18', 'POSTGRES_18')
  const version = execFileSync(join(binaries, 'postgres'), ['--version'], {
    encoding: 'utf8'
  }).trim()
  if (!version.includes(' 18.')) {
    throw new Error(`${binaries} has ${version}, not 18`)
  }
  console.log(`With ${version}`)
  const { TEST_POSTGRES_URL, ...inherited } = process.env
  const env = { ...inherited, PATH: [binaries, process.env.PATH].join(delimiter) }
  const files = ['test/from-table/temporal-keys.test.mjs', 'test/database/other-timeouts.test.mjs']
  execFileSync(process.execPath, ['test/run.mjs', '--disable-coverage', ...files], {
    cwd: root,
    stdio: 'inherit',
    env
  })
}

function testCore(copy) {
  const node = which === 'node24' ? provideNode24(join(copy, '.node')) : process.execPath
  const isLeftOut = (path) =>
    ['.git', '.tap', 'data', join('test', 'ecosystem')].some((name) => path === join(root, name))
  cpSync(root, copy, {
    recursive: true,
    verbatimSymlinks: true,
    filter: (path) => !isLeftOut(path)
  })
  const wanted = new Map(
    [...packages, ...others].map((specifier) => [
      specifier.slice(0, specifier.lastIndexOf('@')),
      specifier
    ])
  )
  const run = (command, args, env) =>
    execFileSync(command, args, { cwd: copy, stdio: 'inherit', env: { ...process.env, ...env } })
  run('npm', [...INSTALL, ...wanted.values()])
  const env = { PATH: [dirname(node), process.env.PATH].join(delimiter) }
  console.log(`With ${[...wanted.values()].join(', ')}, on Node`)
  run(node, ['--version'], env)
  run(
    node,
    ['test/run.mjs', '--disable-coverage', ...CORE.map((name) => `test/${name}.test.mjs`)],
    env
  )
}

const folder = mkdtempSync(join(tmpdir(), 'schema-rules-versions-'))
try {
  if (which === 'postgres18') {
    testPostgres18(folder)
  }
  if (which === 'floors' || which === 'lines') {
    testReleaseLines(join(folder, 'releases'))
  }
  if (which === 'floors' || which === 'node24') {
    testCore(join(folder, 'checkout'))
  }
} catch (error) {
  process.exitCode = error.status ?? 1
  if (error.status === undefined) {
    console.error(error)
  }
} finally {
  rmSync(folder, { recursive: true, force: true })
}
