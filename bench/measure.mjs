import { fork } from 'node:child_process'
import { once } from 'node:events'
import { Agent, request } from 'node:http'

const headers = { 'content-type': 'application/json' }

export function quantile(values, share) {
  const sorted = Float64Array.from(values).sort()
  const position = (sorted.length - 1) * share
  return (sorted[Math.floor(position)] + sorted[Math.ceil(position)]) / 2
}

export const median = (values) => quantile(values, 0.5)

/** A contender's server. This process is the load generator. */
export async function startContender(name, databaseUrl = '', execArgv = []) {
  const child = fork(new URL('server.mjs', import.meta.url), [name, databaseUrl], { execArgv })
  const exited = once(child, 'exit')
  const [port] = await Promise.race([
    once(child, 'message'),
    exited.then(() => Promise.reject(new Error(`${name} did not start`)))
  ])
  const agent = new Agent({ keepAlive: true, maxSockets: 1 })
  return {
    name,
    port,
    post(body) {
      return new Promise((resolve, reject) => {
        request(`http://127.0.0.1:${port}/`, { method: 'POST', headers, agent }, (response) =>
          response
            .toArray()
            .then(
              (chunks) => resolve({ status: response.statusCode, text: chunks.join('') }),
              reject
            )
        )
          .on('error', reject)
          .end(body)
      })
    },
    async heapUsed(collect) {
      child.send(collect)
      return (await once(child, 'message'))[0]
    },
    stop() {
      agent.destroy()
      child.disconnect()
      return exited
    }
  }
}

/** The median time of `count` requests, one after the other. */
export async function oneByOne(server, body, count, expectedStatus) {
  const times = []
  for (let turn = 0; turn < count; turn++) {
    const startedAt = performance.now()
    const { status } = await server.post(body)
    times.push(performance.now() - startedAt)
    if (status !== expectedStatus) {
      throw new Error(`${server.name} answered ${status}`)
    }
  }
  return median(times)
}

/**
 * Runs each measurement a quarter of `rounds` times to warm up and then `rounds` times, in turns
 * whose order alternates. Gives each one's samples.
 */
export async function alternate(measurements, rounds) {
  const names = Object.keys(measurements)
  const samples = Object.fromEntries(names.map((name) => [name, []]))
  for (let round = -Math.ceil(rounds / 4); round < rounds; round++) {
    for (const name of round % 2 === 0 ? names : names.toReversed()) {
      const value = await measurements[name]()
      if (round >= 0) {
        samples[name].push(Number(value.toPrecision(5)))
      }
    }
  }
  return samples
}
