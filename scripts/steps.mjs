import { execSync, spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('..', import.meta.url))

/** npm clones into a folder of this name in its cache. */
export const isForGitInstall = /[\\/]tmp[\\/]git-clone[^\\/]*[\\/]?$/.test(root)

/**
 * `allowScripts` keeps npm from doing this, as it takes minutes where there is no prebuilt binary,
 * and only the bookstore and the tests need it.
 */
export function compileSqlite() {
  const works =
    spawnSync(process.execPath, ['-e', "require('better-sqlite3')(':memory:')"], {
      cwd: root,
      stdio: 'ignore'
    }).status === 0
  if (!works) {
    execSync('npm run install', {
      cwd: join(root, 'node_modules', 'better-sqlite3'),
      stdio: 'inherit'
    })
  }
}
