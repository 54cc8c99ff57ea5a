import { Socket } from 'node:net'
import type { Duplex } from 'node:stream'

/** Longer than PgBouncer by default tries to pass a cancel request on. */
export const PATIENCE_MS = 15_000

/** A socket, or what stands in for one under pg's option `stream`. */
export interface Stream extends Duplex {
  readonly remoteAddress?: string
  readonly remotePort?: number
  connect(portOrPath: number | string, host?: string): unknown
  unref?(): unknown
}

/** How a client reaches its server. */
export interface Route {
  readonly host: string
  readonly port: number
  /** The app's function for pg's option `stream`, as for a tunnel. */
  readonly createStream?: () => Stream
}

/**
 * Sends one of the messages that take the place of a log-in, on a new connection. Resolves with
 * whether the server has answered or hung up in time.
 */
export async function sendRequest(route: Route, words: readonly number[]): Promise<boolean> {
  const message = Buffer.alloc(4 + words.length * 4)
  message.writeInt32BE(message.length)
  words.forEach((word, index) => message.writeInt32BE(word | 0, 4 + index * 4))

  let stream: Stream | undefined
  let timer: NodeJS.Timeout | undefined
  try {
    const opened: Stream = route.createStream?.() ?? new Socket()
    stream = opened
    return await new Promise((resolve) => {
      timer = setTimeout(resolve, PATIENCE_MS, false).unref()
      opened.on('error', () => resolve(false))
      // It is for the server to hang up. PgBouncer drops a request whose sender has done so, and
      // version 1.18 can crash on it.
      for (const event of ['data', 'end', 'close']) {
        opened.on(event, () => resolve(true))
      }
      opened.once('connect', () => opened.write(message))
      if (route.host.startsWith('/')) {
        opened.connect(`${route.host}/.s.PGSQL.${route.port}`)
      } else {
        opened.connect(route.port, route.host)
      }
      opened.unref?.()
    })
  } catch {
    return false
  } finally {
    clearTimeout(timer)
    stream?.destroy()
  }
}
