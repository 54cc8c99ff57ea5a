import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { FLOODS } from '../test/support/floods.mjs'
import { randomBodies } from './data.mjs'
import { proveForm, randomFormBody } from './form.mjs'
import { openLoad, requestsOf } from './load.mjs'
import { alternate, oneByOne, startContender } from './measure.mjs'
import { bodyFor, PAYLOAD_RULES } from './payload-rules.mjs'

export const ROWS = 100_000
export const MANY_ROWS = 1_000_000

const KNEX_RIVALS = ['async', 'vine', 'hand']
const mapValues = (object, map) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, map(value, key)]))

/** Gives the number that it prints. */
const runScript = (file, ...args) =>
  Number(execFileSync(process.execPath, [fileURLToPath(new URL(file, import.meta.url)), ...args]))

/** Starts servers, by label, as `[contender, database URL, node options]`. */
async function withServers(specifications, work) {
  const servers = {}
  try {
    for (const [label, specification] of Object.entries(specifications)) {
      servers[label] = await startContender(...specification)
    }
    return await work(servers)
  } finally {
    for (const server of Object.values(servers)) {
      await server.stop()
    }
  }
}

async function proveCheck(server) {
  for (const [itemVendorId, itemCategoryId, expected] of [
    [1, 1, /"ok"/],
    [1, 0, /notAllowed/],
    [1, 999, /notAllowed/],
    [-1, 1, /unknownMaster/]
  ]) {
    const { status, text } = await server.post(
      JSON.stringify({
        lines: [
          { itemVendorId: 2, itemCategoryId: 2 },
          { itemVendorId, itemCategoryId }
        ]
      })
    )
    // Fastify tells the client of an $async keyword only "validation failed".
    const isRight =
      itemCategoryId === 1 && itemVendorId === 1
        ? status === 200
        : status === 400 && (server.name === 'async' || expected.test(text))
    if (!isRight) {
      throw new Error(
        `${server.name} answered (${itemVendorId}, ${itemCategoryId}) with ${status} ${text}`
      )
    }
  }
}

/** Each takes the databases' URLs and the run's length, and gives samples by label. */
export function scenarios(urls, { rounds, seconds }) {
  // For the measurements that are slow, and that compare less close figures.
  const fewRounds = Math.ceil(rounds / 3)
  const randomRequests = (rows, pairs) =>
    requestsOf(pairs === 1 ? 200_000 : 5000, randomBodies(rows, pairs))

  async function underLoad(
    servers,
    requestsFor,
    { connections = 64, pick = 'perSecond', turns = rounds, stayAwake }
  ) {
    const loads = {}
    for (const [label, server] of Object.entries(servers)) {
      loads[label] = await openLoad(server, requestsFor(label), connections, stayAwake)
    }
    return alternate(
      mapValues(loads, (turn) => async () => (await turn(seconds))[pick]),
      turns
    )
  }

  const compare =
    (url, names, pairs, { prepare, ...options } = {}) =>
    () =>
      withServers(Object.fromEntries(names.map((name) => [name, [name, url]])), async (servers) => {
        for (const server of Object.values(servers)) {
          if (server.name !== 'ceiling') {
            await proveCheck(server)
          }
        }
        await prepare?.(servers)
        const requests = randomRequests(ROWS, pairs)
        return underLoad(servers, () => requests, options)
      })

  async function warmCache({ cached }) {
    for (let first = 0; first < ROWS; first += 10_000) {
      const lines = Array.from({ length: 10_000 }, (_, index) => ({
        itemVendorId: 1 + Math.floor((first + index) / 100),
        itemCategoryId: 1 + (index % 100)
      }))
      await oneByOne(cached, JSON.stringify({ lines }), 1, 200)
    }
  }

  const bySize = (execArgv, measure) => () =>
    withServers({ server: ['rules', urls.mariadb, execArgv] }, ({ server }) =>
      alternate(
        mapValues(
          { small: 1000, large: 10_000 },
          (pairs) => () => measure(server, randomBodies(ROWS, pairs)())
        ),
        fewRounds
      )
    )

  const form = (url, connections) => () =>
    withServers({ rules: ['formRules', url], expert: ['formExpert', url] }, async (servers) => {
      for (const server of Object.values(servers)) {
        await proveForm(server)
      }
      const requests = requestsOf(100_000, randomFormBody)
      return underLoad(servers, () => requests, { connections, turns: rounds * 2 })
    })

  const all = ['rules', ...KNEX_RIVALS, 'ceiling']
  return {
    ...Object.fromEntries(
      ['mariadb', 'postgres', 'sqlite']
        .filter((kind) => urls[kind])
        .flatMap((kind) => [
          [`${kind} 1`, compare(urls[kind], all, 1)],
          [`${kind} 100`, compare(urls[kind], all, 100)]
        ])
    ),
    ...Object.fromEntries(
      ['mariadb', 'postgres']
        .filter((kind) => urls[kind])
        .flatMap((kind) => [
          ...[1, 8, 64].map((connections) => [
            `form ${kind} ${connections}`,
            form(urls[kind], connections)
          ]),
          ...[1, 100].map((pairs) => [
            `loader ${kind} ${pairs}`,
            compare(urls[kind], ['rules', 'loader'], pairs, { turns: rounds * 2 })
          ])
        ])
    ),
    latency: compare(urls.mariadb, ['rules', 'hand'], 1, {
      connections: 1,
      pick: 'latencyMs',
      turns: rounds * 3
    }),
    cache: compare(urls.mariadb, ['cached', 'ceiling'], 1, {
      prepare: warmCache,
      turns: rounds * 3,
      stayAwake: true
    }),

    static: () =>
      withServers({ rules: ['staticRules'], plain: ['staticPlain'] }, async (servers) => {
        for (const server of Object.values(servers)) {
          await oneByOne(server, '{"name":"A Book","vendor":3}', 1, 400)
        }
        return underLoad(
          servers,
          () => requestsOf(1, () => '{"name":"A Book","vendor":17,"status":1,"kind":"book"}'),
          { turns: rounds * 3, stayAwake: true }
        )
      }),

    time: bySize([], (server, body) => oneByOne(server, body, 25, 200)),

    // With a young generation this large nothing is collected during a request, so the heap's
    // growth is all that it allocated.
    memory: bySize(
      ['--expose-gc', '--min-semi-space-size=256', '--max-semi-space-size=256'],
      async (server, body) => {
        await oneByOne(server, body, 5, 200)
        const before = await server.heapUsed(true)
        await oneByOne(server, body, 1, 200)
        return ((await server.heapUsed(false)) - before) / 1e6
      }
    ),

    ...Object.fromEntries(
      ['mariadb', 'postgres', 'sqlite']
        .filter((kind) => urls[kind])
        .flatMap((kind) =>
          Object.entries(PAYLOAD_RULES)
            .filter(([name]) => kind === 'mariadb' || name !== 'distinctBy')
            .map(([name, rule]) => [
              `items: ${name}, ${kind}`,
              () =>
                withServers({ server: [name, urls[kind]] }, ({ server }) =>
                  alternate(
                    mapValues(
                      { small: 1000, large: 10_000 },
                      (length) => () => oneByOne(server, bodyFor(rule, length), 5, 200)
                    ),
                    fewRounds
                  )
                )
            ])
        )
    ),

    table: () =>
      withServers({ small: ['rules', urls.mariadb], large: ['rules', urls.large] }, (servers) =>
        underLoad(servers, (label) => randomRequests(label === 'small' ? ROWS : MANY_ROWS, 1), {})
      ),

    'start-up': () =>
      alternate(
        mapValues(
          { rules: 0, plain: 0 },
          (_, name) => () => runScript('start-up.mjs', name, urls.mariadb)
        ),
        fewRounds
      ),

    ...Object.fromEntries(
      ['mariadb', 'postgres', 'sqlite']
        .filter((kind) => urls[kind])
        .map((kind) => [
          `derived ${kind}`,
          () => {
            runScript('derived-start-up.mjs', 'create', urls[kind])
            return alternate(
              mapValues(
                { rules: 0, plain: 0 },
                (_, name) => () => runScript('derived-start-up.mjs', name, urls[kind])
              ),
              fewRounds
            )
          }
        ])
    ),

    ...Object.fromEntries(
      Object.entries(FLOODS).map(([name, flood]) => [
        `flood: ${name}`,
        () =>
          withServers(
            mapValues({ rules: 0, plain: 0 }, (_, label) => [
              `${label} ${name}`,
              '',
              ['--max-old-space-size=256']
            ]),
            (servers) => {
              const body = Buffer.from(flood.body())
              return alternate(
                mapValues(servers, (server) => () => oneByOne(server, body, 5, 400)),
                fewRounds
              )
            }
          )
      ])
    )
  }
}
