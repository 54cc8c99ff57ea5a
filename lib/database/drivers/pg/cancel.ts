import { Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { PATIENCE_MS, sendRequest, type Route, type Stream } from './server-socket.js'

/** What is needed of a `pg` client to stop its statement. */
export interface Cancellable {
  readonly host: string
  readonly port: number
  readonly processID: number
  readonly secretKey: number
  /** False while a statement is under way. */
  readonly readyForQuery: boolean
  readonly connection: { stream: Stream; emit(event: 'end'): unknown }
  end(): Promise<void>
}

const CANCEL_REQUEST = 80877102
const REPEAT_AFTER_MS = 500

/**
 * Ends the client at once, and stops its statement in the background. A backend that waits for a
 * lock does not notice a closed socket, and would hold its connection slot until the lock is free.
 *
 * PgBouncer finds the backend by the client's socket, so that has to stay open until the statement
 * has ended. It is taken from the client, so that nobody waits for it and nothing more is sent on
 * it. A cancel request that comes late then has nothing to hit.
 */
export function cancelAndClose(client: Cancellable, createStream: Route['createStream']): void {
  const { connection, readyForQuery } = client
  const socket = connection.stream
  const isRunning = !readyForQuery && !socket.destroyed
  if (isRunning) {
    connection.stream = new Socket()
  }
  client.end().catch(() => {})
  if (!isRunning) {
    return
  }
  connection.emit('end')

  const close = (): void => void socket.destroy()
  // Any output will do as the sign: the statement has ended, or else it is sending rows and will
  // notice.
  socket.removeAllListeners('data').on('data', close).unref?.()
  setTimeout(close, PATIENCE_MS).unref()
  const route = routeOf(client, socket, createStream)
  requestCancel(client, socket, route)
    .finally(close)
    .catch(() => {})
}

function routeOf(client: Cancellable, socket: Stream, createStream: Route['createStream']): Route {
  const { host, port } = client
  if (createStream !== undefined) {
    return { host, port, createStream }
  }
  // A name can stand for several servers, and a socket of the app's can lead anywhere.
  return { host: socket.remoteAddress ?? host, port: socket.remotePort ?? port }
}

async function requestCancel(client: Cancellable, running: Stream, route: Route): Promise<void> {
  const request = [CANCEL_REQUEST, client.processID, client.secretKey]
  // PgBouncer ignores the request for a statement that still waits in its queue, and starts that
  // statement later.
  while (!running.destroyed && (await sendRequest(route, request))) {
    await sleep(REPEAT_AFTER_MS, undefined, { ref: false })
  }
}
