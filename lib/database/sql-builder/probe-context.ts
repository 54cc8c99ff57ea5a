import type { Table } from '../catalog/table.js'
import type { Column } from '../columns/column.js'
import type { Syntax } from '../dialect.js'
import type { Input } from '../filters/input.js'
import type { Probe } from '../probes/probe.js'
import type { Placeholders } from './placeholders.js'

/** The ways in which one query's SQL can differ between pending checks. */
export interface Variant {
  /** The inputs that are null, and so compared with `IS NULL`. */
  readonly nulls: readonly Input[]
  /** Whether it also compares the pending checks of each payload with each other. */
  readonly crossItem: boolean
  readonly lock: boolean
  /** The columns that a `storedRow` reads. */
  readonly fetch: readonly Column[]
  /** Whether it only tests a row's values against the query's `rowFilter`. */
  readonly testsRowFilter?: boolean
}

/** All that the SQL of one probe is written from. */
export interface ProbeContext {
  readonly probe: Probe
  readonly table: Table
  /** What the statement calls that table. */
  readonly alias: string
  readonly syntax: Syntax
  readonly variant: Variant
  /** Shared by the probes of a fragment. */
  readonly placeholders: Placeholders
}
