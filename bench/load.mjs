// The load generator. A shared machine's speed drifts from second to second, so contenders must
// take many short turns. That needs connections and requests that outlive a turn, which general
// tools set up anew for each run.
import { once } from 'node:events'
import { connect } from 'node:net'
import { median } from './measure.mjs'

export function requestsOf(count, makeBody) {
  return Array.from({ length: count }, () => {
    const body = makeBody()
    return Buffer.from(
      `POST / HTTP/1.1\r\nhost: 127.0.0.1\r\ncontent-type: application/json\r\ncontent-length: ${Buffer.byteLength(body)}\r\n\r\n${body}`
    )
  })
}

/**
 * Gives a function that keeps each connection busy with one random request at a time. A turn ends
 * when its last reply has come, so no contender works into the next one's. Any reply but the
 * handler's own fails the run.
 *
 * With `stayAwake` this process polls instead of sleeping. Waking it is the costliest part of a
 * server's write on a virtual machine, and varies widely. It takes a whole core, so it is only for
 * turns in which the database needs none.
 */
export async function openLoad(server, requests, connections, stayAwake = false) {
  const sockets = Array.from({ length: connections }, () =>
    connect({ host: '127.0.0.1', port: server.port, noDelay: true }).setEncoding('latin1')
  )
  await Promise.all(sockets.map((socket) => once(socket, 'connect')))

  return async function turn(seconds) {
    const latencies = []
    const startedAt = performance.now()
    let polling
    const poll = () => {
      polling = setImmediate(poll)
    }
    if (stayAwake) {
      poll()
    }
    await Promise.all(
      sockets.map(
        (socket) =>
          new Promise((resolve, reject) => {
            let reply = ''
            let sentAt
            const send = () => {
              reply = ''
              sentAt = performance.now()
              socket.write(requests[Math.floor(Math.random() * requests.length)])
            }
            socket
              .removeAllListeners('data')
              .removeAllListeners('error')
              .on('error', reject)
              .on('data', (text) => {
                reply += text
                if (!reply.endsWith('}')) {
                  return
                }
                if (!reply.startsWith('HTTP/1.1 200') || !reply.endsWith('{"ok":true}')) {
                  return reject(new Error(`${server.name} answered: ${reply}`))
                }
                const now = performance.now()
                latencies.push(now - sentAt)
                if (now - startedAt < seconds * 1000) {
                  send()
                } else {
                  resolve()
                }
              })
            send()
          })
      )
    ).finally(() => clearImmediate(polling))
    return {
      perSecond: (latencies.length / (performance.now() - startedAt)) * 1000,
      latencyMs: median(latencies)
    }
  }
}
