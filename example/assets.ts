import { join } from 'node:path'

/** The path of a file that is not compiled. This module runs from dist/example. */
export function assetPath(...names: string[]): string {
  return join(__dirname, '..', '..', 'example', ...names)
}
