// All that is used of knex beyond its documented API. `checkKnex` makes sure at start-up that it is
// there.
import type { Knex } from 'knex'
import { expectInternal } from '../../base/errors.js'
import { valueAt } from '../../base/pointer.js'

/** A driver's connection, with the marks that knex puts on it. */
export interface PooledConnection {
  __knexUid?: string
  __knexTxId?: string
  __knex__disposed?: unknown
}

/** A request for a connection. `abort` withdraws it, where the pool allows that. */
export interface ConnectionRequest {
  promise: Promise<PooledConnection>
  abort?(): void
}

interface Client {
  driverName: string
  config: Knex.Config
  driver: unknown
  connectionSettings: object
  /** A transaction's client has none. */
  pool?: { acquire(): ConnectionRequest }
  wrapNativePool(pool: unknown): { acquire(): ConnectionRequest }
  acquireConnection(): Promise<PooledConnection>
  releaseConnection(connection: PooledConnection): unknown
  query(connection: PooledConnection, statement: unknown): Promise<unknown>
  cancelQuery(connection: unknown): Promise<unknown>
  wrapIdentifier(identifier: string): string
  emit(event: string, ...details: unknown[]): unknown
  on(event: string, listener: (...details: unknown[]) => void): unknown
  listenerCount(event: string): number
  getPoolSettings(config: object): {
    validate(connection: PooledConnection): boolean | Promise<boolean>
  }
}

const METHODS = [
  'acquireConnection',
  'releaseConnection',
  'query',
  'cancelQuery',
  'wrapIdentifier',
  'emit',
  'getPoolSettings'
] satisfies (keyof Client)[]

const clientOf = (knex: Knex): Client => knex.client

export async function checkKnex(knex: Knex): Promise<void> {
  const client = clientOf(knex)
  for (const method of METHODS) {
    expectInternal('knex', typeof client[method] === 'function', `its client has no ${method}()`)
  }
  expectInternal(
    'knex',
    client.pool === undefined || typeof client.pool.acquire === 'function',
    'its pool has no acquire()'
  )

  // The pool's own test is tried on a stand-in for the client, which neither logs nor asks the
  // driver.
  const standIn: Client = Object.assign(Object.create(client), {
    logger: { warn() {} },
    validateConnection: () => true,
    connectionConfigExpirationChecker: null
  })
  const connection = {}
  discardConnection(connection, new Error('A test'))
  expectInternal(
    'knex',
    !(await standIn.getPoolSettings({}).validate(connection)),
    'its pool would hand out a connection that was given up'
  )
}

export function clientNameOf(knex: Knex | Knex.Config): string {
  const { config, driverName } =
    typeof knex === 'function' ? clientOf(knex) : { config: knex, driverName: undefined }
  // The CockroachDB and Redshift clients use the pg driver too, so a name from the config says
  // more.
  if (typeof config.client === 'string') {
    return config.client
  }
  return String(driverName ?? config.client?.prototype?.driverName)
}

export function isKnex(value: unknown): value is Knex {
  return typeof value === 'function' && 'client' in value
}

export function isTransactionOf(knex: Knex, transaction: Knex): boolean {
  return clientOf(transaction).config === clientOf(knex).config
}

/** The pool that the app has handed to knex as `connectionPool`, if that is a driver's own. */
export function borrowedPoolOf(knex: Knex): unknown {
  const { connectionPool } = clientOf(knex).config as { connectionPool?: object }
  return connectionPool === undefined || 'numPendingAcquires' in connectionPool
    ? undefined
    : connectionPool
}

const adaptedClients = new WeakSet<Client>()

/**
 * Has knex take its connections from `pool` in place of the borrowed one, and show each to
 * `onAcquire`.
 */
export function adaptBorrowedPool(
  knex: Knex,
  pool: unknown,
  onAcquire: (connection: PooledConnection) => void
): void {
  const client = clientOf(knex)
  if (client.pool === undefined || adaptedClients.has(client)) {
    return
  }
  adaptedClients.add(client)
  const wrapped = client.wrapNativePool(pool)
  const shown = (connection: PooledConnection): PooledConnection => {
    onAcquire(connection)
    return connection
  }
  client.pool = { ...wrapped, acquire: () => ({ promise: wrapped.acquire().promise.then(shown) }) }
}

/** The driver's package, as knex has loaded it. */
export function driverPackageOf(knex: Knex): unknown {
  return clientOf(knex).driver
}

/**
 * The name that the database knows, which the app's `wrapIdentifier` may have mapped, as to
 * snake_case.
 */
export function physicalName(knex: Knex, identifier: string): string {
  const wrapped = clientOf(knex).wrapIdentifier(identifier)
  const mark = wrapped[0]!
  return '"`'.includes(mark) ? wrapped.slice(1, -1).replaceAll(mark + mark, mark) : wrapped
}

/** Rows as the app's `postProcessResponse` makes them. */
export function asInResults(knex: Knex, rows: object[]): unknown {
  return clientOf(knex).config.postProcessResponse?.(rows, undefined) ?? rows
}

/**
 * Gives a test of whether the app has replaced `acquireConnection`, in a subclass or on the
 * instance, which it can do at any time.
 */
export function watchAcquireConnection(knex: Knex): () => boolean {
  const client = clientOf(knex)
  if (knex.isTransaction) {
    return () => false
  }
  let base: Client = client
  for (let owner = client; 'acquireConnection' in owner; owner = Object.getPrototypeOf(owner)) {
    base = owner
  }
  // knex's own method goes straight to the pool. One that was put in its place on the base class
  // calls the original.
  const original = String(base.acquireConnection).includes('.pool.acquire(')
    ? base.acquireConnection
    : undefined
  return () => client.acquireConnection !== original
}

/** The pool's own requests can be withdrawn, so that none pile up while it is exhausted. */
export function requestFromPool(knex: Knex): ConnectionRequest {
  return clientOf(knex).pool?.acquire() ?? requestFromClient(knex)
}

export function requestFromClient(knex: Knex): ConnectionRequest {
  return { promise: Promise.resolve(clientOf(knex).acquireConnection()) }
}

/** It never fails: its callers are timers and clean-ups, with nobody to tell. */
export function releaseConnection(knex: Knex, connection: PooledConnection): void {
  const client = clientOf(knex)
  if (client.pool === undefined) {
    return
  }
  // knex leaves this mark on a connection that it was given for a transaction.
  if (connection.__knexTxId !== undefined) {
    connection.__knexTxId = undefined
  }
  const release = async (): Promise<unknown> => client.releaseConnection(connection)
  release().catch((error: unknown) => discardConnection(connection, error))
}

/** Has the pool close the connection when it next meets it. */
export function discardConnection(connection: PooledConnection, reason: unknown): void {
  connection.__knex__disposed = reason
}

/** What knex makes its connections with. Empty if it was given a `connectionPool`. */
export function connectionSettingsOf(knex: Knex): object {
  return clientOf(knex).connectionSettings
}

/**
 * Stops the connection's statement from a new connection. With a `connectionPool`, knex does not
 * know where the server is, and `createConnection` makes that one.
 */
export async function cancelQuery(
  knex: Knex,
  connection: unknown,
  createConnection: () => unknown
): Promise<unknown> {
  const client = clientOf(knex)
  const ownsPool = valueAt(client.config, ['connectionPool']) === undefined
  if (ownsPool) {
    return client.cancelQuery(connection)
  }
  const standIn: Client = Object.assign(Object.create(client), { driver: { createConnection } })
  return standIn.cancelQuery(connection)
}

const guardedTransactions = new WeakSet<Knex>()

/**
 * knex rejects a transaction with the error of its ROLLBACK, in place of the error that it was
 * rolled back for. This keeps the first error if the connection is given up, which `onFailure` may
 * do, since the server then rolls back by itself. It holds for the transactions around it too.
 */
export function keepRollbackCause(
  transaction: Knex.Transaction,
  onFailure: (failure: unknown) => void
): void {
  if (guardedTransactions.has(transaction)) {
    return
  }
  guardedTransactions.add(transaction)
  const client = clientOf(transaction)
  const { rollback, parentTransaction } = transaction

  transaction.rollback = (cause?: unknown) => {
    const { query } = client
    client.query = (connection, statement) => {
      return query.call(client, connection, statement).catch((failure: unknown) => {
        onFailure(failure)
        throw connection.__knex__disposed ? (cause ?? failure) : failure
      })
    }
    // knex sends the ROLLBACK before this call returns, so no other statement is concerned.
    try {
      return rollback.call(transaction, cause)
    } finally {
      client.query = query
    }
  }
  if (parentTransaction !== undefined) {
    keepRollbackCause(parentTransaction, onFailure)
  }
}

let statementCount = 0

/**
 * Emits knex's `query` event for a statement that goes straight to the driver. The result emits the
 * event for its end.
 */
export function emitQuery(
  knex: Knex,
  connection: PooledConnection,
  sql: string,
  bindings: readonly unknown[]
): { answered(rows: unknown): void; failed(error: unknown): void } {
  const client = clientOf(knex)
  const { __knexUid, __knexTxId } = connection
  const event = {
    __knexUid,
    __knexTxId,
    __knexQueryUid: `rules${++statementCount}`,
    method: 'raw',
    sql,
    bindings,
    options: {},
    toNative: () => ({ sql, bindings })
  }
  client.emit('query', event)
  return {
    answered(rows) {
      // Listeners expect a builder as well. knex could not compile this SQL, whose placeholders are
      // already the driver's.
      if (client.listenerCount('query-response') > 0) {
        client.emit(
          'query-response',
          rows,
          event,
          Object.assign(knex.raw(sql), { toSQL: () => event })
        )
      }
    },
    failed: (error) => client.emit('query-error', error, event)
  }
}

export interface FailedStatement {
  sql: string
  bindings?: readonly unknown[]
  wasInTransaction?: boolean
}

/** From what knex's event `query-error` comes with. */
export function statementOf(event: unknown): FailedStatement {
  const {
    sql,
    bindings = [],
    __knexTxId
  } = (event ?? {}) as PooledConnection & { sql?: string; bindings?: unknown }
  return {
    sql: String(sql),
    bindings: Array.isArray(bindings) ? bindings : undefined,
    wasInTransaction: __knexTxId !== undefined
  }
}

type StatementListener = (connectionId: string, statement: FailedStatement, error?: unknown) => void

const heardClients = new WeakSet<Client>()

/**
 * Only the first call for an instance counts, however many engines share it. The listeners go with
 * the instance.
 */
export function listenToStatements(
  knex: Knex,
  onSent: StatementListener,
  onFailed: StatementListener
): void {
  const client = clientOf(knex)
  if (heardClients.has(client)) {
    return
  }
  heardClients.add(client)
  const tell = (listener: StatementListener, event: unknown, error?: unknown): void => {
    const connectionId = (event as PooledConnection | undefined)?.__knexUid
    if (connectionId !== undefined) {
      listener(connectionId, statementOf(event), error)
    }
  }
  client.on('query', (event) => tell(onSent, event))
  client.on('query-error', (error, event) => tell(onFailed, event, error))
}

/** Resolves once the outermost transaction around this one has ended without an error. */
export function committed(transaction: Knex.Transaction): Promise<unknown> {
  return transaction.parentTransaction === undefined
    ? transaction.executionPromise
    : committed(transaction.parentTransaction)
}

/**
 * Adds RETURNING to an insert, which knex leaves out with mysql2, and with MariaDB 10.10 and 10.11,
 * taking them for older than 10.5.
 */
export function withReturning(insert: Knex.QueryBuilder): Knex.QueryBuilder {
  const compile = insert.toSQL.bind(insert)
  const toSQL = (): Knex.Sql => {
    const compiled = compile()
    return Object.assign(compiled, {
      sql: `${compiled.sql} returning *`,
      output: (rows: unknown) => rows
    })
  }
  return Object.assign(insert, { toSQL })
}
