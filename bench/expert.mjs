// What an expert would write: prepared statements on the bare driver's own pool, with rows as
// arrays.
import DataLoader from 'dataloader'
import mariadb from 'mariadb'
import pg from 'pg'
import { knexConfig } from '../dist/db/config.js'
import { FORM_FIELDS } from './form.mjs'

const POOL_SIZE = 10

const MARIADB = {
  open(url) {
    const pool = mariadb.createPool({
      ...knexConfig(url).connection,
      connectionLimit: POOL_SIZE,
      noControlAfterUse: true,
      rowsAsArray: true
    })
    return (_name, sql, values) => pool.execute(sql, values)
  },
  form: `select exists (select 1 from members where username = ?), exists (select 1 from members where email = ?),
    not exists (select 1 from countries where id = ?), not exists (select 1 from plans where id = ?), not exists (select 1 from teams where id = ?)`,
  refusedPairs: `select q.n, exists (select 1 from vendors v where v.vendorId = q.vendor)
    from json_table(?, '$[*]' columns (n for ordinality, vendor int path '$[0]', category int path '$[1]')) q
    left join vendorcategories l on l.vendorId = q.vendor and l.categoryId = q.category and l.isAllowed where l.vendorId is null`,
  bindPairs: (pairs) => [
    JSON.stringify(pairs.map((pair) => [pair.itemVendorId, pair.itemCategoryId]))
  ]
}

const POSTGRES = {
  open(url) {
    const pool = new pg.Pool({ connectionString: url, max: POOL_SIZE, idleTimeoutMillis: 0 })
    return async (name, text, values) =>
      (await pool.query({ name, text, values, rowMode: 'array' })).rows
  },
  form: `select exists (select from members where username = $1), exists (select from members where email = $2),
    not exists (select from countries where id = $3), not exists (select from plans where id = $4), not exists (select from teams where id = $5)`,
  refusedPairs: `select q.n::int, exists (select from vendors v where v."vendorId" = q.vendor)
    from unnest($1::int[], $2::int[]) with ordinality q (vendor, category, n)
    left join "vendorcategories" l on l."vendorId" = q.vendor and l."categoryId" = q.category and l."isAllowed" where l."vendorId" is null`,
  bindPairs: (pairs) => [
    `{${pairs.map((pair) => pair.itemVendorId)}}`,
    `{${pairs.map((pair) => pair.itemCategoryId)}}`
  ]
}

const dialectOf = (url) => (url.startsWith('postgres') ? POSTGRES : MARIADB)

/** A handler that makes all of the form's checks in one statement. */
export function combinedStatement(url) {
  const { open, form } = dialectOf(url)
  const run = open(url)
  return async ({ body }, reply) => {
    const [faults] = await run('form', form, [
      body.username,
      body.email,
      body.countryId,
      body.planId,
      body.teamId
    ])
    return faults.some(Boolean)
      ? reply.code(400).send({ fields: FORM_FIELDS.filter((_field, index) => faults[index]) })
      : { ok: true }
  }
}

/**
 * A handler whose pairs share one join with those of all requests from the same turn of the event
 * loop.
 */
export function loadedPairs(url) {
  const { open, refusedPairs, bindPairs } = dialectOf(url)
  const run = open(url)

  // A key is a request's whole list, which saves a promise for each pair.
  async function firstRefusals(lists) {
    const pairs = []
    const owners = []
    lists.forEach((list, owner) => {
      for (const pair of list) {
        pairs.push(pair)
        owners.push(owner)
      }
    })
    const reasons = new Array(lists.length).fill(undefined)
    for (const [ordinal, hasVendor] of await run('pairs', refusedPairs, bindPairs(pairs))) {
      reasons[owners[ordinal - 1]] ??= hasVendor ? 'notAllowed' : 'unknownMaster'
    }
    return reasons
  }

  const loader = new DataLoader(firstRefusals, { cache: false, batchScheduleFn: setImmediate })
  return async ({ body }, reply) => {
    const reason = await loader.load(body.lines)
    return reason === undefined ? { ok: true } : reply.code(400).send({ reason })
  }
}
