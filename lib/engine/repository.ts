import type { Knex } from 'knex'
import { RuleSetupError } from '../base/errors.js'
import type { Repository, Row, TableOptions, ValidatedTable } from '../rules/repository.js'
import type { Scope } from './scope.js'
import { ScopedTable } from './validated-table.js'

/**
 * The class of `app.repository`, exported as `Repository`.
 *
 * @example
 * app.repository instanceof Repository // true
 */
export class ScopedRepository implements Repository {
  readonly #scope: Scope
  readonly #knex: Knex | undefined

  constructor(scope: Scope, knex?: Knex) {
    this.#scope = scope
    this.#knex = knex
  }

  get knex(): Knex {
    const knex = this.#knex ?? this.#scope.engine.database?.knex
    if (knex === undefined) {
      throw new RuleSetupError('There is no database, as the option "knex" was not given')
    }
    return knex
  }

  async getVendorAllowedCategories(vendorId: number | string): Promise<number[]> {
    const rows: Row[] = await this.#allowed({ vendorId })
      .select('categoryId as id')
      .orderBy('categoryId')
    return rows.map(({ id }) => Number(id))
  }

  async isCategoryAllowed(
    vendorId: number | string,
    categoryId: number | string
  ): Promise<boolean> {
    return (await this.#allowed({ vendorId, categoryId }).first('categoryId')) !== undefined
  }

  table<R extends object = Row>(name: string, options: TableOptions): ValidatedTable<R> {
    return new ScopedTable(this.#scope, this.knex, name, options)
  }

  #allowed(ids: Record<string, unknown>): Knex.QueryBuilder {
    const query = this.knex('vendorcategories').where('isAllowed', true)
    for (const [column, id] of Object.entries(ids)) {
      this.#scope.engine.database!.whereId(query, column, id)
    }
    return query
  }
}
