import type { Knex } from 'knex'
import type { Deadline } from '../../base/deadline.js'
import { Batch } from './batch.js'
import { Batcher } from './batcher.js'
import type { Encoded } from '../columns/column.js'
import { MergedStatement } from './merged-statement.js'
import type { Connections } from '../connection/connections.js'
import type { Syntax } from '../dialect.js'
import type { Fragment } from '../sql-builder/fragment.js'
import type { RawAnswer } from '../probes/probe.js'
import { Statement } from '../sql-builder/statement.js'
import { charactersOf, type Tuple } from '../query/tuple.js'

/**
 * One request's tuples for one fragment. `take` gets a raw answer for each.
 *
 * It is a class because many wait at once. Were it an object literal, V8 might conclude that
 * all of them live long, and each would then keep its whole request from being collected early.
 */
export class LookupRequest {
  constructor(
    readonly fragment: Fragment,
    readonly tuples: readonly Tuple[],
    readonly take: (answers: RawAnswer[]) => void
  ) {}
}

/** How many statements a fragment may have in flight. */
const SLOTS = 2

/** More than this is split, to stay below the server's packet limit. */
const STATEMENT_CHARACTERS = 2_000_000

/**
 * For a statement of several rules: MariaDB joins at most 61 tables, and a row of its JSON_TABLE
 * holds about 60 texts.
 */
const MAX_PROBES = 16
const MAX_PARAMETERS = 48

/**
 * Which fields are sent is up to the client, and each set of them is a prepared statement on each
 * connection.
 */
const MAX_MERGED_STATEMENTS = 32

/** What is kept for one fragment. */
interface Lane {
  readonly batcher: Batcher
  /** The merged statements in which it comes first, by the ids of their fragments. */
  readonly mergedStatements: Map<string, MergedStatement>
}

/**
 * Decides which statements carry the look-ups of one request. Look-ups of one tuple each, as a
 * form's fields give, share a statement, since the round trip costs more than they do. A list has
 * its own statement, which runs at the same time.
 */
export class Dispatcher {
  readonly #lanes = new WeakMap<Fragment, Lane>()

  constructor(private readonly connections: Connections) {}

  get #syntax(): Syntax {
    return this.connections.choice.dialect.syntax
  }

  /** Resolves once each look-up request has taken its answers. */
  send(
    lookupRequests: readonly LookupRequest[],
    deadline: Deadline,
    transaction?: Knex
  ): Promise<unknown> {
    if (lookupRequests.length === 1) {
      return this.#sendAlone(lookupRequests[0]!, deadline, transaction)
    }
    if (transaction !== undefined) {
      return this.#sendSequentially(lookupRequests, deadline, transaction)
    }
    const groups = byStatement(lookupRequests)
    return groups.length === 1
      ? this.#sendMerged(groups[0]!, deadline)
      : Promise.all(groups.map((group) => this.#sendMerged(group, deadline)))
  }

  /** A transaction has one connection, and its statements may take locks, whose order matters. */
  async #sendSequentially(
    lookupRequests: readonly LookupRequest[],
    deadline: Deadline,
    transaction: Knex
  ): Promise<void> {
    for (const lookupRequest of lookupRequests) {
      await this.#sendAlone(lookupRequest, deadline, transaction)
    }
  }

  #sendMerged(lookupRequests: readonly LookupRequest[], deadline: Deadline): Promise<unknown> {
    const mergedStatement =
      lookupRequests.length > 1 ? this.#mergedStatementFor(lookupRequests) : undefined
    const isAvailable =
      mergedStatement !== undefined &&
      (!this.connections.areInterchangeable || mergedStatement.secureSlots())
    if (!isAvailable) {
      return Promise.all(
        lookupRequests.map((lookupRequest) => this.#sendAlone(lookupRequest, deadline))
      )
    }
    const tuple: Encoded[] = []
    for (const { tuples } of lookupRequests) {
      for (const value of tuples[0]!) {
        tuple.push(value)
      }
    }
    return this.#run(mergedStatement.batcher, [tuple], deadline).then((answers) =>
      lookupRequests.forEach((lookupRequest, index) => lookupRequest.take([answers[index]]))
    )
  }

  #sendAlone(
    { fragment, tuples, take }: LookupRequest,
    deadline: Deadline,
    transaction?: Knex
  ): Promise<void> {
    return this.#run(this.#laneOf(fragment).batcher, tuples, deadline, transaction).then(take)
  }

  #run(
    batcher: Batcher,
    tuples: readonly Tuple[],
    deadline: Deadline,
    transaction?: Knex
  ): Promise<RawAnswer[]> {
    let characters = 0
    for (const tuple of tuples) {
      characters += charactersOf(tuple)
    }
    // Pending checks are only compared with each other within one statement.
    if (
      characters > STATEMENT_CHARACTERS &&
      tuples.length > 1 &&
      batcher.statement.crossItem === undefined
    ) {
      return this.#runInHalves(batcher, tuples, deadline, transaction)
    }
    const canShare = transaction === undefined && this.connections.areInterchangeable
    return canShare
      ? batcher.submit(tuples, characters, deadline)
      : this.#runUnshared(batcher.statement, tuples, deadline, transaction)
  }

  async #runInHalves(
    batcher: Batcher,
    tuples: readonly Tuple[],
    deadline: Deadline,
    transaction?: Knex
  ): Promise<RawAnswer[]> {
    const half = tuples.length >> 1
    const first = await this.#run(batcher, tuples.slice(0, half), deadline, transaction)
    return first.concat(await this.#run(batcher, tuples.slice(half), deadline, transaction))
  }

  /**
   * For pending checks that can share no statement with other requests, such as a transaction's,
   * since only it may see its rows.
   */
  async #runUnshared(
    statement: Statement,
    tuples: readonly Tuple[],
    deadline: Deadline,
    transaction?: Knex
  ): Promise<RawAnswer[]> {
    const handle = await this.connections.acquire(deadline, transaction)
    return new Promise((resolve, reject) => {
      const batch = new Batch(statement, [{ tuples, characters: 0, deadline, resolve, reject }])
      void batch.run(handle).then(() => batch.settle())
    })
  }

  #laneOf(fragment: Fragment): Lane {
    let lane = this.#lanes.get(fragment)
    if (lane === undefined) {
      const batcher = new Batcher(new Statement([fragment], this.#syntax), this.connections, SLOTS)
      lane = { batcher, mergedStatements: new Map() }
      this.#lanes.set(fragment, lane)
    }
    return lane
  }

  #mergedStatementFor(lookupRequests: readonly LookupRequest[]): MergedStatement | undefined {
    const { mergedStatements } = this.#laneOf(lookupRequests[0]!.fragment)
    let key = ''
    for (const { fragment } of lookupRequests) {
      key += `${fragment.id} `
    }
    let mergedStatement = mergedStatements.get(key)
    if (mergedStatement === undefined && mergedStatements.size < MAX_MERGED_STATEMENTS) {
      const fragments = lookupRequests.map(({ fragment }) => fragment)
      const lenders = [...new Set(fragments)].map((fragment) => this.#laneOf(fragment).batcher)
      const statement = new Statement(fragments, this.#syntax)
      mergedStatement = new MergedStatement(statement, lenders, this.connections)
      mergedStatements.set(key, mergedStatement)
    }
    return mergedStatement
  }
}

/** The look-up requests, grouped by the statement that is to carry them. */
function byStatement(lookupRequests: readonly LookupRequest[]): LookupRequest[][] {
  const groups: LookupRequest[][] = []
  let open: { lookupRequests: LookupRequest[]; probes: number; parameters: number } | undefined
  for (const lookupRequest of lookupRequests) {
    const { tables, parameters } = lookupRequest.fragment
    if (lookupRequest.tuples.length > 1 || parameters.length === 0) {
      groups.push([lookupRequest])
      continue
    }
    if (
      open === undefined ||
      open.probes + tables.length > MAX_PROBES ||
      open.parameters + parameters.length > MAX_PARAMETERS
    ) {
      open = { lookupRequests: [], probes: 0, parameters: 0 }
      groups.push(open.lookupRequests)
    }
    open.lookupRequests.push(lookupRequest)
    open.probes += tables.length
    open.parameters += parameters.length
  }
  return groups
}
