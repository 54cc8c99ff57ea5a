import type { Knex } from 'knex'
import type { Deadline } from '../../base/deadline.js'
import { Batch } from './batch.js'
import { Batcher } from './batcher.js'
import type { Encoded } from '../columns/column.js'
import { Combination } from './combination.js'
import type { Connections } from '../connection/connections.js'
import type { Syntax } from '../dialect.js'
import type { Fragment } from '../sql-builder/fragment.js'
import type { RawAnswer } from '../probes/probe.js'
import { Statement } from '../sql-builder/statement.js'
import { charactersOf, type Tuple } from '../query/tuple.js'

/**
 * One request's tuples for one fragment. `take` gets a raw answer for each.
 *
 * It is a class because many wait at once. V8 may conclude from that that the objects of a literal
 * live long, and each would then keep its whole request from being collected early.
 */
export class Inquiry {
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
const MOST_PROBES = 16
const MOST_PARAMETERS = 48

/**
 * Which fields are sent is up to the client, and each combination is a prepared statement on each
 * connection.
 */
const MOST_COMBINATIONS = 32

/** What is kept for one fragment. */
interface Lane {
  readonly batcher: Batcher
  /** Those in which it comes first, by the ids of their fragments. */
  readonly combinations: Map<string, Combination>
}

/**
 * Decides which statements carry a request's inquiries. Those of one tuple each, as a form's fields
 * give, share a statement, since the round trip costs more than their look-ups. A list has its own,
 * which runs at the same time.
 */
export class Dispatcher {
  readonly #lanes = new WeakMap<Fragment, Lane>()

  constructor(private readonly connections: Connections) {}

  get #syntax(): Syntax {
    return this.connections.choice.dialect.syntax
  }

  /** Resolves once each inquiry has taken its answers. */
  send(inquiries: readonly Inquiry[], deadline: Deadline, transaction?: Knex): Promise<unknown> {
    if (inquiries.length === 1) {
      return this.#sendAlone(inquiries[0]!, deadline, transaction)
    }
    if (transaction !== undefined) {
      return this.#sendInTurn(inquiries, deadline, transaction)
    }
    const groups = byStatement(inquiries)
    return groups.length === 1
      ? this.#sendCombined(groups[0]!, deadline)
      : Promise.all(groups.map((group) => this.#sendCombined(group, deadline)))
  }

  /** A transaction has one connection, and its statements may take locks, whose order matters. */
  async #sendInTurn(
    inquiries: readonly Inquiry[],
    deadline: Deadline,
    transaction: Knex
  ): Promise<void> {
    for (const inquiry of inquiries) {
      await this.#sendAlone(inquiry, deadline, transaction)
    }
  }

  #sendCombined(inquiries: readonly Inquiry[], deadline: Deadline): Promise<unknown> {
    const combination = inquiries.length > 1 ? this.#combinationFor(inquiries) : undefined
    const isAvailable =
      combination !== undefined &&
      (!this.connections.areInterchangeable || combination.secureSlots())
    if (!isAvailable) {
      return Promise.all(inquiries.map((inquiry) => this.#sendAlone(inquiry, deadline)))
    }
    const tuple: Encoded[] = []
    for (const { tuples } of inquiries) {
      for (const value of tuples[0]!) {
        tuple.push(value)
      }
    }
    return this.#run(combination.batcher, [tuple], deadline).then((answers) =>
      inquiries.forEach((inquiry, index) => inquiry.take([answers[index]]))
    )
  }

  #sendAlone(
    { fragment, tuples, take }: Inquiry,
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
    const lease = await this.connections.lease(deadline, transaction)
    return new Promise((resolve, reject) => {
      const batch = new Batch(statement, [{ tuples, characters: 0, deadline, resolve, reject }])
      void batch.run(lease).then(() => batch.settle())
    })
  }

  #laneOf(fragment: Fragment): Lane {
    let lane = this.#lanes.get(fragment)
    if (lane === undefined) {
      this.#lanes.set(
        fragment,
        (lane = {
          batcher: new Batcher(new Statement([fragment], this.#syntax), this.connections, SLOTS),
          combinations: new Map()
        })
      )
    }
    return lane
  }

  #combinationFor(inquiries: readonly Inquiry[]): Combination | undefined {
    const { combinations } = this.#laneOf(inquiries[0]!.fragment)
    let key = ''
    for (const { fragment } of inquiries) {
      key += `${fragment.id} `
    }
    let combination = combinations.get(key)
    if (combination === undefined && combinations.size < MOST_COMBINATIONS) {
      const fragments = inquiries.map(({ fragment }) => fragment)
      const lenders = [...new Set(fragments)].map((fragment) => this.#laneOf(fragment).batcher)
      combinations.set(
        key,
        (combination = new Combination(
          new Statement(fragments, this.#syntax),
          lenders,
          this.connections
        ))
      )
    }
    return combination
  }
}

/** The inquiries, grouped by the statement that is to carry them. */
function byStatement(inquiries: readonly Inquiry[]): Inquiry[][] {
  const groups: Inquiry[][] = []
  let open: { inquiries: Inquiry[]; probes: number; parameters: number } | undefined
  for (const inquiry of inquiries) {
    const { tables, parameters } = inquiry.fragment
    if (inquiry.tuples.length > 1 || parameters.length === 0) {
      groups.push([inquiry])
      continue
    }
    if (
      open === undefined ||
      open.probes + tables.length > MOST_PROBES ||
      open.parameters + parameters.length > MOST_PARAMETERS
    ) {
      open = { inquiries: [], probes: 0, parameters: 0 }
      groups.push(open.inquiries)
    }
    open.inquiries.push(inquiry)
    open.probes += tables.length
    open.parameters += parameters.length
  }
  return groups
}
