// npm runs this after an install in a clone, before it packs, and twice for an install from a git
// URL.
import { execFileSync } from 'node:child_process'
import { compileSqlite, isForGitInstall, root } from './steps.mjs'

const tsc = (...args) =>
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...args], {
    cwd: root,
    stdio: 'inherit'
  })

if (!isForGitInstall) {
  compileSqlite()
  tsc()
} else if (process.env._PACOTE_NO_PREPARE_ === undefined) {
  // This is the second time, just before npm packs the clone. CI has checked the types.
  tsc('--project', 'scripts/tsconfig.package.json')
}
