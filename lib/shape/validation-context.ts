import type { Knex } from 'knex'
import type { Container } from '../base/pointer.js'
import type { RuleUsage } from '../compile/rule-usage.js'
import type { Schema } from '../compile/subschemas.js'
import type { Database } from '../database/database.js'
import type { Table } from '../database/catalog/table.js'
import type { RuleContext } from '../rules/define-rule.js'

/** The `$request` name under which the `storedRow` of a `table.update` finds the row's key. */
export const ROW_KEY = '$rowKey'

/**
 * What a `table.update` adds to its validation. The update sends only the fields that change, and
 * the others keep what is stored.
 */
export interface Patch {
  /** A value for each of the key's columns. */
  key: readonly unknown[]
  /** The caller's changes. A field that is not in here does not get the schema's default. */
  sent: Container
  /** The schemas whose `required` is met by what is stored. */
  rowSchemas: ReadonlySet<Schema>
  /** A `storedRow` that finds the row by `key`, for when none of the schema's own applies. */
  byKey: RuleUsage
}

/** A write through `repository.table`. */
export interface Write {
  /**
   * What stands in for each of the schema's own `storedRow`s in an update. An insert has no row,
   * and leaves them out.
   */
  ownRows: ReadonlyMap<RuleUsage, RuleUsage>
  patch?: Patch
  /**
   * For an insert, what the table will store for the fields that the row leaves out and a database
   * rule reads.
   */
  defaults?: ReadonlyMap<string, unknown>
  /** For an insert, the table. */
  table?: Table
}

/** What one request, or one call outside a route, brings to its validation. */
export interface ValidationContext {
  /** The request, or the call's `context`. */
  readonly context: unknown
  readonly groups: readonly string[]
  readonly ruleContext: RuleContext
  readonly transaction?: Knex.Transaction
  /** Whether the rows that the rules rely on are locked until that transaction ends. */
  readonly locks: boolean
  readonly write?: Write
  /**
   * Set when a constraint has refused the write, and the pending checks are asked again to learn
   * which was at fault.
   */
  rechecking?: boolean
  /**
   * The database to ask now. It is not to be called before the app's hooks have run, since the
   * choice may depend on what they put on the request.
   */
  chooseDatabase(): Database | undefined
}
