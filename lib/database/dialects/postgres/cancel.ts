import { connect, Socket } from 'node:net'

/** What is needed of a `pg` client to stop its statement. */
export interface Cancellable {
  readonly host: string
  readonly port: number
  readonly processID: number
  readonly secretKey: number
  /** False while a statement is under way. */
  readonly readyForQuery: boolean
  readonly connection: { stream: Socket, emit (event: 'end'): unknown }
  end (): Promise<void>
}

const CANCEL_REQUEST = 80877102

/** Longer than PgBouncer by default tries to pass a cancel request on. */
const PATIENCE_MS = 15_000
const REPEAT_AFTER_MS = 500

/**
 * Ends the client at once, and stops its statement in the background. A backend that waits for a lock does not notice a closed
 * socket, and would hold its connection slot until the lock is free.
 *
 * PgBouncer finds the backend by the client's socket, so that has to stay open until the statement has ended. It is taken from
 * the client, so that nobody waits for it and nothing more is sent on it. A cancel request that comes late then has nothing to hit.
 */
export function cancelAndClose (client: Cancellable): void {
  const { connection, readyForQuery } = client
  const socket = connection.stream
  const isRunning = !readyForQuery && !socket.destroyed
  if (isRunning) connection.stream = new Socket()
  void client.end()
  if (!isRunning) return
  connection.emit('end')

  const close = (): void => void socket.destroy()
  // Any output will do as the sign: the statement has ended, or else it is sending rows and will notice.
  socket.unref().removeAllListeners('data').on('data', close)
  setTimeout(close, PATIENCE_MS).unref()
  requestCancel(client, socket)
}

function requestCancel (client: Cancellable, running: Socket): void {
  if (running.destroyed) return
  const { host, port, processID, secretKey } = client
  const message = Buffer.alloc(16)
  ;[message.length, CANCEL_REQUEST, processID, secretKey].forEach((word, index) => message.writeInt32BE(word | 0, index * 4))
  const request = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host)
  const giveUp = (): void => {
    request.destroy()
    running.destroy()
  }
  request.unref().setTimeout(PATIENCE_MS, giveUp).on('error', giveUp)
  // PgBouncer ignores the request for a statement that still waits in its queue, and starts that statement later.
  request.on('close', () => setTimeout(requestCancel, REPEAT_AFTER_MS, client, running).unref())
  // It is for the server to hang up. PgBouncer drops a request whose sender has done so, and version 1.18 can crash on it.
  request.resume().write(message)
}
