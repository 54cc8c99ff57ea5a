// The entry for `import`. It shares the CommonJS modules, so a process that uses both has one copy of each class.
import { schemaRules } from './api.js'

export * from './api.js'
export default schemaRules
