// A relay in front of a real server, which can put another statement in the place of a client's.
import { once } from 'node:events'
import { connect, createServer } from 'node:net'

const [COM_QUERY, COM_STMT_PREPARE, COM_STMT_EXECUTE] = [0x03, 0x16, 0x17]

/** `take` gives the first message of the input, or nothing while that is incomplete. */
const PROTOCOLS = {
  mariadb: {
    take(input) {
      if (input.length < 4 || input.length < 4 + input.readUIntLE(0, 3)) {
        return undefined
      }
      const bytes = input.subarray(0, 4 + input.readUIntLE(0, 3))
      const command = bytes[3] === 0 ? bytes[4] : undefined
      const isStatement = [COM_QUERY, COM_STMT_PREPARE, COM_STMT_EXECUTE].includes(command)
      return { bytes, isStatement, isPrepare: command === COM_STMT_PREPARE }
    },
    query(sql) {
      const bytes = Buffer.concat([Buffer.from([0, 0, 0, 0, COM_QUERY]), Buffer.from(sql)])
      bytes.writeUIntLE(bytes.length - 4, 0, 3)
      return bytes
    }
  },
  postgres: {
    take(input) {
      // A log-in or a cancel request has no letter for its type. Parse to Sync is one statement.
      const isPrepare = input[0] === 'P'.charCodeAt(0)
      for (let end = 0; input.length >= end + 5;) {
        const type = String.fromCharCode(input[end])
        end += type === '\0' ? input.readInt32BE(end) : 1 + input.readInt32BE(end + 1)
        if (end > input.length) {
          return undefined
        }
        if (isPrepare && type !== 'S') {
          continue
        }
        return { bytes: input.subarray(0, end), isStatement: isPrepare || type === 'Q', isPrepare }
      }
    },
    query(sql) {
      const bytes = Buffer.from(`Q....${sql}\0`)
      bytes.writeInt32BE(bytes.length - 1, 1)
      return bytes
    }
  }
}

/**
 * `relay.onStatement`, if set, sees each statement as `{ text, isPrepare, cut }`, and may give the
 * SQL to send instead.
 */
export async function startRelay(t, kind, { host, port }) {
  const { take, query } = PROTOCOLS[kind]
  const relay = {}
  const server = createServer({ noDelay: true }, (client) => {
    const onward = connect({ host, port, noDelay: true })
    const cut = () => [client, onward].forEach((socket) => socket.destroy())
    client
      .unref()
      .on('error', cut)
      .on('close', () => onward.end())
    onward.unref().on('error', cut).pipe(client)

    let input = Buffer.alloc(0)
    client.on('data', (chunk) => {
      input = Buffer.concat([input, chunk])
      for (let message = take(input); message !== undefined; message = take(input)) {
        const { bytes, isStatement, isPrepare } = message
        input = input.subarray(bytes.length)
        const statement = { text: bytes.toString('latin1', 5), isPrepare, cut }
        const sql = isStatement ? relay.onStatement?.(statement) : undefined
        if (!onward.destroyed) {
          onward.write(sql === undefined ? bytes : query(sql))
        }
      }
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => void server.close())
  return Object.assign(relay, { address: { host: '127.0.0.1', port: server.address().port } })
}
