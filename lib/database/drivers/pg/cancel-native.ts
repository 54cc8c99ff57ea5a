import { sendRequest } from './server-socket.js'

/** What is needed of a `pg` client that runs on `pg-native` to stop its statement. */
export interface NativeClient {
  readonly host: string
  readonly port: number
  readonly connectionParameters: { nativeConnectionString?: string }
  readonly native: {
    cancel(done: () => void): void
    end(done?: () => void): void
  }
  end(): Promise<void>
}

/** Asks whether the server has GSSAPI encryption. It answers at once, and logs nothing. */
const GSSENC_REQUEST = 80877104

/** Ends the client at once. Its libpq connection, which knows the key to cancel with, follows. */
export function cancelAndCloseNative(client: NativeClient): void {
  const { native } = client
  const close = native.end.bind(native)
  native.end = (done) => done?.()
  client.end().catch(() => {})
  cancel(client)
    .finally(close)
    .catch(() => {})
}

async function cancel({ host, port, connectionParameters, native }: NativeClient): Promise<void> {
  // libpq's cancel blocks the process until the server reacts, so a frozen one must not be asked.
  const isAddressKnown = connectionParameters.nativeConnectionString === undefined
  if (isAddressKnown && !(await sendRequest({ host, port }, [GSSENC_REQUEST]))) {
    return
  }
  native.cancel(() => {})
}
