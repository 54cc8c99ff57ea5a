import type { Encoded } from '../../column.js'
import { cancelQuery } from '../../knex-internals.js'
import type { Driver, ResultRow } from '../dialect.js'

/** What the `mariadb` and `mysql2` drivers have in common. */
interface Connection {
  execute (options: object, values: readonly Encoded[], done: (error: Error | null, rows: ResultRow[]) => void): void
  destroy (): void
  /** mysql2's socket. Its `destroy()` only half-closes it, which a frozen server never answers. */
  stream?: { destroy (): void }
}

const UNKNOWN_THREAD = 1094

export const mariadbDriver: Driver<Connection> = {
  clients: ['mariadb', 'mysql2'],

  execute: (connection, sql, bindings) => new Promise((resolve, reject) => {
    connection.execute({ sql, rowsAsArray: true, nestTables: false }, bindings, (error, rows) => error ? reject(error) : resolve(rows))
  }),

  abort (connection, knex) {
    if (connection.stream !== undefined) {
      connection.destroy()
      connection.stream.destroy()
    } else {
      // The mariadb driver's destroy() sends a KILL whose failure, as after a failover, is an unhandled rejection that ends the
      // process. So it is kept for a server that cannot be reached, where it only closes the socket.
      cancelQuery(knex, connection).catch(({ errno }: { errno?: number }) => errno === UNKNOWN_THREAD || connection.destroy())
    }
    return false
  },

  isDeadlock: (error) => (error as { errno?: unknown }).errno === 1213,

  constraintOf ({ errno, message, sql }) {
    if (errno === 1452) return { kind: 'foreign key', referencedTable: /.*\) REFERENCES (?:`[^`]+`\.)?`([^`]+)`/s.exec(message)?.[1] }
    if (errno !== 1062) return undefined
    // Index names are unique only within a table, and only the statement says which table.
    const statement = /^\s*(?:insert(?: ignore)? into|update(?: ignore)?)\s+(?:`?[^\s`.]+`?\.)?(?:`([^`]+)`|([\w$]+))/i
    const table = statement.exec(message) ?? statement.exec(String(sql))
    const [, entry, index] = /.*Duplicate entry '(.*)' for key '([^']+)'/s.exec(message.split('\nsql: ')[0]!) ?? []
    return { kind: 'unique', table: table?.[1] ?? table?.[2], index, refused: entry?.endsWith('...') ? undefined : entry }
  }
}
