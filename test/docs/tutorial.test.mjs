// Follows docs/tutorial.md in an empty folder, as a reader would. The sentence before each block
// says what to do with it.
import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import {
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync
} from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { chromium } from 'playwright-core'
import t from 'tap'
import { findBinary, freePort } from '../support/servers.mjs'

const root = fileURLToPath(new URL('../..', import.meta.url))
const project = mkdtempSync(join(tmpdir(), 'schema-rules-tutorial-'))
const port = await freePort()
const origin = `http://127.0.0.1:${port}`
const tutorial = readFileSync(join(root, 'docs/tutorial.md'), 'utf8').replaceAll(/\b3000\b/g, port)
const executablePath =
  process.env.CHROMIUM ??
  ['chromium', 'chromium-browser', 'google-chrome'].map(findBinary).find(Boolean)

// Without what tap and the npm that runs it have set, as in a user's shell.
const inherited = Object.entries(process.env).filter(
  ([name]) =>
    !/^(NODE_OPTIONS|NODE_PATH|FORCE_COLOR|TAP|_TAPJS|npm_(package|lifecycle|config_local_prefix))/.test(
      name
    )
)
const env = { ...Object.fromEntries(inherited), no_proxy: '127.0.0.1' }
const run = async (cwd, command, ...args) =>
  (await promisify(execFile)(command, args, { cwd, env, timeout: 120_000 })).stdout
const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))

let server
t.teardown(async () => {
  await stopServer()
  rmSync(project, { recursive: true, force: true })
})

/**
 * Each block with the paragraph before it. A `text` block is no action, but what the one before it
 * prints.
 */
function actionsOf(step) {
  const actions = []
  for (const [, before, language, code] of step.matchAll(/([^]*?)^```(\w*)\n([^]*?)^```$/gm)) {
    if (language === 'text') {
      actions.at(-1).output = code
    } else {
      actions.push({
        sentence: before.trim().split('\n\n').at(-1).replaceAll('\n', ' '),
        language,
        code
      })
    }
  }
  return actions
}

function editFile({ sentence, code }) {
  const [, created] = /^Create `(.+)`:$/.exec(sentence) ?? []
  if (created !== undefined) {
    mkdirSync(dirname(join(project, created)), { recursive: true })
    return writeFileSync(join(project, created), code)
  }
  const [, file, verb, mark] =
    /^In `(.+?)`, (add this above|replace) the line with `(.+)`(?: by)?:$/.exec(sentence) ?? []
  if (file === undefined) {
    throw new Error(`This does not say where its block goes: ${sentence}`)
  }
  const lines = readFileSync(join(project, file), 'utf8').split('\n')
  const found = lines.filter((line) => line.includes(mark))
  if (found.length !== 1) {
    throw new Error(`${file} has ${found.length} lines with "${mark}"`)
  }
  lines.splice(lines.indexOf(found[0]), verb === 'replace' ? 1 : 0, code.trimEnd())
  writeFileSync(join(project, file), lines.join('\n'))
}

/** Gives it the page's name, whatever the version in package.json is. */
async function copyTarball() {
  const [, name] = /`(fastify-schema-rules-\d+\.\d+\.\d+\.tgz)`/.exec(tutorial)
  const [{ filename }] = JSON.parse(
    await run(root, 'npm', 'pack', '--json', '--ignore-scripts', '--pack-destination', project)
  )
  renameSync(join(project, filename), join(project, name))
}

function link(name, folder) {
  const path = join(folder, 'node_modules', name)
  mkdirSync(dirname(path), { recursive: true })
  symlinkSync(join(root, 'node_modules', name), path)
}

/**
 * Stands in for `npm install`, which may compile better-sqlite3 for minutes. The reader's files can
 * import only what it names.
 */
async function install(specs) {
  for (const spec of specs) {
    if (spec.endsWith('.tgz')) {
      const folder = join(project, 'node_modules', 'fastify-schema-rules')
      mkdirSync(folder, { recursive: true })
      await run(project, 'tar', '-xzf', spec, '-C', folder, '--strip-components=1')
      for (const name of Object.keys(manifestIn(folder).dependencies)) {
        link(name, folder)
      }
    } else {
      const [name, major] = spec.split(/(?<=.)@/)
      const { version } = manifestIn(join(root, 'node_modules', name))
      if (major !== undefined && !version.startsWith(`${major}.`)) {
        throw new Error(`The page installs ${spec}, but is tested with ${version}`)
      }
      link(name, project)
    }
  }
}

async function runCommands(code) {
  let printed = ''
  for (const line of code.trim().split('\n')) {
    if (line.startsWith('npm install ')) {
      await install(line.split(' ').slice(2))
    } else {
      printed += await run(project, 'sh', '-c', line)
    }
  }
  return printed
}

/** Gives the first thing that it prints, which is an error if it cannot start. */
async function startServer(command) {
  server = spawn('sh', ['-c', `exec ${command.trim()} 2>&1`], {
    cwd: project,
    env,
    stdio: ['ignore', 'pipe', 'ignore']
  })
  const [printed] = await once(server.stdout.setEncoding('utf8'), 'data', {
    signal: AbortSignal.timeout(60_000)
  })
  return printed
}

async function stopServer() {
  if (server?.kill('SIGINT')) {
    await once(server, 'exit')
  }
}

async function follow(t, step) {
  const actions = actionsOf(step)
  for (const action of actions) {
    const { sentence, language, code, output } = action
    if (language !== 'sh') {
      editFile(action)
      continue
    }
    if (sentence.includes('Ctrl+C')) {
      await stopServer()
    }
    const printed = await (/^(Start|Stop) the server/.test(sentence)
      ? startServer(code)
      : runCommands(code))
    if (output !== undefined) {
      t.equal(printed, output, sentence)
    }
  }
  t.ok(actions.at(-1).output, 'it ends in an output to compare')
}

// Another address would send the page's requests to a server that is not this test's.
const strangers = tutorial.match(/https?:\/\/[\w.:-]+/g).filter((address) => address !== origin)
if (strangers.length > 0) {
  throw new Error(`The page has addresses other than its server's: ${strangers}`)
}

await copyTarball()
const steps = tutorial.split(/^## /m).filter((section) => section.includes('```'))
for (const step of steps) {
  t.test(step.split('\n')[0], (t) => follow(t, step))
}

t.test(
  'the form shows what the table says',
  {
    skip: !executablePath && !process.env.CI && 'Chromium is not on PATH, and CHROMIUM is not set'
  },
  async (t) => {
    if (!executablePath) {
      throw new Error('CI needs Chromium')
    }
    const [[nameLabel, usernameLabel], , ...rows] = steps
      .at(-1)
      .match(/^\|.*/gm)
      .map((row) =>
        row
          .split('|')
          .slice(1, -1)
          .map((cell) => cell.trim())
      )
    const browser = await chromium.launch({
      executablePath,
      args: [
        '--disable-gpu',
        '--disable-quic',
        '--disable-background-networking',
        '--disable-component-update',
        '--disable-sync'
      ]
    })
    t.teardown(() => browser.close())
    const page = await browser.newPage({ locale: 'en-GB' })
    await page.goto(/^Open <(.+?)>/m.exec(tutorial)[1])

    const shown = page.getByRole('status').filter({ hasText: /./ })
    t.ok(rows.length > 0)
    for (const [name, username, message] of rows) {
      await page.getByLabel(nameLabel, { exact: true }).fill(name)
      await page.getByLabel(usernameLabel, { exact: true }).fill(username)
      await Promise.all([page.waitForResponse(/\/members/), page.getByRole('button').click()])
      await shown.first().waitFor()
      t.same(await shown.allTextContents(), [message], `"${name}", "${username}"`)
    }
  }
)
