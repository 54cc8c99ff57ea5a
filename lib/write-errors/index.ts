// All that the rest of the code may import from this folder. Start reading at explain.ts.
export { explainWriteError, mayBeRefusedWrite } from './explain.js'
export type { HandlerWrite } from './write-attempt.js'

// The engine makes one of each, for `explainWriteError` to work with.
export { ConstraintErrors, type Diagnosed } from './diagnose/constraint-errors.js'
export { Rechecker } from './recheck/rechecker.js'

export { concealRefusedWrite, markRefusedWrite } from './capture/driver-errors.js'
export type { FailedWrite } from './capture/failed-statements.js'
export { noteRefusedRow } from './capture/refused-rows.js'
export type { Sent } from './capture/sent.js'
export { endedBySnapshot } from './diagnose/snapshot-conflict.js'
