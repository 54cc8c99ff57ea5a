import { fork } from 'node:child_process'
import { once } from 'node:events'
import { Agent, request } from 'node:http'
import autocannon from 'autocannon'

const headers = { 'content-type': 'application/json' }

export function median (values) {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

/** A contender's server. This process is the load generator. */
export async function startContender (name, databaseUrl = '', execArgv = []) {
  const child = fork(new URL('server.mjs', import.meta.url), [name, databaseUrl], { execArgv })
  const exited = once(child, 'exit')
  const [port] = await Promise.race([once(child, 'message'), exited.then(() => Promise.reject(new Error(`${name} did not start`)))])
  const agent = new Agent({ keepAlive: true, maxSockets: 1 })
  return {
    name,
    url: `http://127.0.0.1:${port}/`,
    post (body) {
      return new Promise((resolve, reject) => {
        request(this.url, { method: 'POST', headers, agent }, (response) => response.toArray().then((chunks) => resolve({ status: response.statusCode, text: chunks.join('') }), reject))
          .on('error', reject).end(body)
      })
    },
    async heapUsed (collect) {
      child.send(collect)
      return (await once(child, 'message'))[0]
    },
    stop () {
      agent.destroy()
      child.disconnect()
      return exited
    }
  }
}

/** Keeps `connections` busy for a time. Each goes through its own list of bodies, made beforehand. */
export async function underLoad (server, makeBody, { connections, seconds, bodiesEach }) {
  const latencies = []
  let startedAt
  let endedAt
  const setupClient = (client) => client.setRequests(Array.from({ length: bodiesEach }, () => ({ method: 'POST', headers, body: makeBody() })))
  const run = autocannon({ url: server.url, connections, duration: 3600, timeout: 60, sampleInt: 50, setupClient })
  run.on('response', (_client, _status, _bytes, milliseconds) => {
    const now = performance.now()
    // The clock starts with the first reply, so that making the bodies is not timed.
    if (startedAt === undefined) startedAt = now
    else if (endedAt === undefined) latencies.push(milliseconds)
    if (endedAt === undefined && now - startedAt >= seconds * 1000) {
      endedAt = now
      run.stop()
    }
  })
  run.on('reqError', () => run.stop())
  const { non2xx, errors } = await run
  if (non2xx + errors > 0) throw new Error(`${server.name} failed ${non2xx + errors} requests`)
  // The server goes on with the requests that were cut off, which must not slow the next contender.
  await server.post(makeBody())
  return { perSecond: latencies.length / (endedAt - startedAt) * 1000, latencyMs: median(latencies) }
}

/** The median time of `count` requests, one after the other. */
export async function oneByOne (server, body, count, expectedStatus) {
  const times = []
  for (let turn = 0; turn < count; turn++) {
    const startedAt = performance.now()
    const { status } = await server.post(body)
    times.push(performance.now() - startedAt)
    if (status !== expectedStatus) throw new Error(`${server.name} answered ${status}`)
  }
  return median(times)
}

/** Runs each measurement once to warm up and then `rounds` times, in turns whose order alternates. Gives each one's samples. */
export async function alternate (measurements, rounds) {
  const names = Object.keys(measurements)
  const samples = Object.fromEntries(names.map((name) => [name, []]))
  for (let round = -1; round < rounds; round++) {
    for (const name of round % 2 === 0 ? names : names.toReversed()) {
      const value = await measurements[name]()
      if (round >= 0) samples[name].push(Number(value.toPrecision(5)))
    }
  }
  return samples
}
