// The entry for `import`. It shares the CommonJS modules, so a process that uses both has one copy
// of each class.
import { schemaRules } from './api.js'
import type { ZodMetadata } from './zod-metadata.js'

// Zod has other type declarations for `import` than for `require`. Where it is not installed, this
// does nothing.
declare module 'zod/v4/core' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type -- merged into Zod's
  interface GlobalMeta extends ZodMetadata {}
}

export * from './api.js'
export default schemaRules
