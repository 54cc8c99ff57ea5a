import type { Knex } from 'knex'

/**
 * What a call outside a route may be given.
 * @example
 * await app.rules.validate(schema, order, { locale: 'de', groups: ['create'], transaction })
 */
export interface CallOptions {
  /** A language tag or an Accept-Language header. */
  locale?: string
  /** The active `groups`. */
  groups?: readonly string[]
  /** What `$request` points into, and what rules get as `ctx.context`. */
  context?: unknown
  /** Rules run on this transaction's connection, and see its uncommitted rows. */
  transaction?: Knex.Transaction
  /**
   * Locks what the rules relied on until `transaction` ends, so that your own writes in it are safe
   * from races. A table write always does.
   */
  lock?: boolean
}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- as untyped as knex's own rows
export type Row = Record<string, any>

type KeyValue = string | number | bigint | Date | Uint8Array

/**
 * The value of a row's key, or for a composite key an object with a value for each of its columns.
 */
export type RowKey = KeyValue | Readonly<Record<string, KeyValue>>

/**
 * How `repository.table` finds and validates rows.
 * @example
 * app.repository.table('items', { key: 'itemId', schema: itemSchema })
 */
export interface TableOptions {
  /** The column that identifies a row, or the columns of a composite key. Default `id`. */
  key?: string | readonly string[]
  /** Validates each row and patch. */
  schema: object
}

/**
 * Validates and writes in one transaction. The rows that the rules relied on stay locked until it
 * commits.
 * @example
 * const users = app.repository.table('users', { schema })
 * const { id } = await users.insert({ email: 'ada@example.com' })
 * await users.update(id, { name: 'Ada' })
 */
export interface ValidatedTable<R extends object = Row> {
  /** Validates with the group `create`, unless `groups` says otherwise. Gives the stored row. */
  insert(row: Partial<R>, options?: CallOptions): Promise<R>
  /**
   * Validates with the group `update`, unless `groups` says otherwise. Rules take the fields that
   * the patch leaves out from the stored row. Gives the stored row; no such row is a violation with
   * the status 404.
   */
  update(id: RowKey, patch: Partial<R>, options?: CallOptions): Promise<R>
}

/**
 * Database access for handlers and rules: `app.repository`.
 * @example
 * const categoryIds = await app.repository.getVendorAllowedCategories(vendorId)
 */
export interface Repository {
  /** The app's knex, or the open transaction in a rule that runs in one. */
  readonly knex: Knex
  /** The ids of the categories that a vendor may sell, in ascending order. */
  getVendorAllowedCategories(vendorId: number | string): Promise<number[]>
  isCategoryAllowed(vendorId: number | string, categoryId: number | string): Promise<boolean>
  /** A table whose inserts and updates are validated in their own transaction. */
  table<R extends object = Row>(name: string, options: TableOptions): ValidatedTable<R>
}
