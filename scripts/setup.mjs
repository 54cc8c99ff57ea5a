// Installs what is missing and builds what has changed, so that each npm script works in a fresh
// clone.
import { execFileSync, execSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

const root = new URL('..', import.meta.url)
const options = { cwd: fileURLToPath(root), stdio: 'inherit' }
const readJson = (path) => JSON.parse(readFileSync(new URL(path, root), 'utf8'))

function isInstalled() {
  const { packages } = readJson('package-lock.json')
  const { dependencies, devDependencies } = packages['']
  try {
    return Object.keys({ ...dependencies, ...devDependencies }).every(
      (name) =>
        readJson(`node_modules/${name}/package.json`).version ===
        packages[`node_modules/${name}`].version
    )
  } catch {
    return false
  }
}

try {
  if (!isInstalled()) {
    execSync('npm ci --include=dev', options)
  }
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc'], options)
} catch (error) {
  process.exit(error.status ?? 1)
}
