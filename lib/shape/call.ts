import type { Knex } from 'knex'
import type { Site } from '../compile/site.js'
import type { RuleContext } from '../rules/define-rule.js'

/** The `$request` name under which the `storedRow` of a `table.update` finds the row's key. */
export const ROW_KEY = '$rowKey'

/** A write through `repository.table`. */
export interface Write {
  table: string
  /** For an update: the row's key, and the `storedRow` that finds it. That takes the place of the schema's own. */
  update?: { key: unknown, site: Site }
}

/** What one request, or one call outside a route, brings to its validation. */
export interface Call {
  /** The request, or the call's `context`. */
  readonly context: unknown
  readonly groups: readonly string[]
  readonly ruleContext: RuleContext
  readonly transaction?: Knex
  readonly write?: Write
  /** Set when a constraint has refused the write, and the questions are asked again to learn which was at fault. */
  rechecking?: boolean
}
