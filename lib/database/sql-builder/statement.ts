import { BIG_INTEGER, type Column, type Encoded } from '../columns/column.js'
import { hasEmoji } from '../columns/text.js'
import type { Syntax } from '../dialect.js'
import type { AnswerSql, Fragment } from './fragment.js'
import { bindingMark, placed, withPlaceholders, type SqlText } from './placeholders.js'
import type { RawAnswer } from '../probes/probe.js'
import type { CrossItemSql } from '../probes/probe-sql.js'
import { toJson, type Tuple } from '../query/tuple.js'

/** SQL with its values, ready to run. */
export interface BoundSql {
  readonly sql: string
  readonly bindings: Encoded[]
}

/**
 * The SQL that answers any number of tuples. With several fragments, a tuple holds one of each,
 * side by side, and gets an answer from each.
 *
 * The tuples are bound as a single JSON array, so the text never changes and no cap on bound values
 * applies. Only those with something to say come back, as their ordinal and answers. So silence is
 * a pass, and the last tuple always comes back to prove that the database has got to it.
 */
export class Statement {
  /** Whether the database may refuse a value that looked right. */
  readonly mayRefuse: boolean
  /** Only a fragment that has a statement to itself compares tuples with each other. */
  readonly crossItem: CrossItemSql | undefined
  readonly #constants: readonly Encoded[]
  /** One for each value of a tuple. */
  readonly #columns: readonly Column[]
  readonly #answerNames: readonly string[]
  #forEachAlone: SqlText | undefined
  #forCrossItem: SqlText | undefined
  #forComparing: SqlText | undefined
  /**
   * Setting up the table of pending checks takes longer than a look-up, so a lone tuple is bound
   * value by value.
   */
  #forOne: SqlText | undefined

  constructor(
    readonly fragments: readonly Fragment[],
    private readonly syntax: Syntax
  ) {
    this.#constants = fragments.flatMap(({ constants }) => constants)
    this.#columns = fragments.flatMap(({ parameters }) => parameters.map(({ column }) => column))
    this.#answerNames = fragments.map((_fragment, index) => `answer${index}`)
    this.mayRefuse = this.#columns.some(({ mayRefuse }) => mayRefuse)
    this.crossItem = fragments[0]!.crossItem
  }

  /**
   * What to run for these tuples. With `asMany`, a lone one gets the SQL that it would have among
   * others.
   */
  for(tuples: readonly Tuple[], asMany = false): BoundSql {
    const { crossItem } = this
    const isLone =
      tuples.length === 1 &&
      !asMany &&
      !tuples[0]!.some((value) => typeof value === 'string' && hasEmoji(value))
    if (isLone) {
      return this.#bind((this.#forOne ??= this.#writeForOne()), tuples[0]!)
    }
    if (crossItem === undefined) {
      return this.forEachAlone(tuples)
    }
    return this.#bindList((this.#forCrossItem ??= this.#writeCrossItem(crossItem, false)), tuples)
  }

  /** Looks each tuple up, and does not compare it with the others. */
  forEachAlone(tuples: readonly Tuple[]): BoundSql {
    return this.#bindList((this.#forEachAlone ??= this.#writeForEachAlone()), tuples)
  }

  /**
   * Only compares the tuples with each other. `answers` are those that `forEachAlone` has given.
   */
  forComparing(tuples: readonly Tuple[], answers: readonly RawAnswer[]): BoundSql {
    const answered = tuples.map((tuple, index) => [...tuple, answers[index] ?? null])
    return this.#bindList(
      (this.#forComparing ??= this.#writeCrossItem(this.crossItem!, true)),
      answered
    )
  }

  #bindList(text: SqlText, tuples: readonly Tuple[]): BoundSql {
    return this.#bind(text, [toJson(tuples), tuples.length])
  }

  #bind({ sql, order }: SqlText, variables: readonly Encoded[]): BoundSql {
    const constants = this.#constants
    return {
      sql,
      bindings: order.map((index) =>
        index < constants.length ? constants[index]! : variables[index - constants.length]!
      )
    }
  }

  #writeForOne(): SqlText {
    const values = this.#columns.map((column, index) =>
      this.syntax.value(this.#variable(index), column)
    )
    return this.#finish(`select 1 as ordinal, ${this.#named(this.#place('bySubqueries', values))}`)
  }

  #writeForEachAlone(): SqlText {
    const { syntax } = this
    const pendingChecks = syntax.pendingChecks(this.#variable(0), this.#columns)
    const parts = this.#place('byJoins', pendingChecks.values)
    const from = [pendingChecks.from, ...parts.flatMap(({ joins }) => joins)].join(' ')
    const isWorthSending = [
      ...this.#answerNames.map((name) => `${name} is not null`),
      this.#isLast
    ].join(' or ')
    return this.#finish(
      syntax.filter(
        `select ${pendingChecks.ordinal} as ordinal, ${this.#named(parts)} from ${from}`,
        isWorthSending
      )
    )
  }

  /**
   * Also compares the pending checks of each payload, by the columns' own equality and order. With
   * `isAnswered`, a tuple's last value is the answer that it has got alone.
   */
  #writeCrossItem({ compared, rank, answer }: CrossItemSql, isAnswered: boolean): SqlText {
    const columns = isAnswered ? [...this.#columns, BIG_INTEGER] : this.#columns
    const { ordinal, from, values } = this.syntax.pendingChecks(this.#variable(0), columns)
    const alone = isAnswered ? values.at(-1) : this.fragments[0]!.bySubqueries.answer
    // The window function has a column to itself, as MariaDB miscalculates one that shares an
    // expression with a subquery.
    const ranked = `select ${ordinal} as ordinal, ${alone} as answer, (${compared}) as compared, ${rank(ordinal)} as turn from ${from}`
    const select = `select ordinal, ${answer} as ${this.#answerNames[0]} from (${ranked}) turns where ${answer} is not null or ${this.#isLast}`
    return this.#finish(placed(select, { values, constantsBefore: 0, joinsBefore: 0 }))
  }

  get #isLast(): string {
    return `ordinal = ${this.syntax.value(this.#variable(1), BIG_INTEGER)}`
  }

  /** Each fragment's SQL in its place. `values` has an expression for each value of a tuple. */
  #place(form: 'bySubqueries' | 'byJoins', values: readonly string[]): AnswerSql[] {
    let next = { values, constantsBefore: 0, joinsBefore: 0 }
    return this.fragments.map((fragment) => {
      const { answer, joins } = fragment[form]
      const place = next
      next = {
        values: place.values.slice(fragment.parameters.length),
        constantsBefore: place.constantsBefore + fragment.constants.length,
        joinsBefore: place.joinsBefore + joins.length
      }
      return { answer: placed(answer, place), joins: joins.map((join) => placed(join, place)) }
    })
  }

  #named(parts: readonly AnswerSql[]): string {
    return parts.map(({ answer }, index) => `${answer} as ${this.#answerNames[index]}`).join(', ')
  }

  /** Stands for one of the values that differ from run to run. */
  #variable(index: number): string {
    return bindingMark(this.#constants.length + index)
  }

  #finish(select: string): SqlText {
    return withPlaceholders(this.syntax.finish(select, this.#answerNames), this.syntax)
  }
}
