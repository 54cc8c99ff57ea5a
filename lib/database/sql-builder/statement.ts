// Puts fragments together into the statement that is sent. This is PostgreSQL's for `exists` on the
// list [7, 99, 8], where there is only a room 7:
//
//   select ordinal::text, answer0::text from (
//     select * from (
//       select q.ordinal as ordinal,
//         case when (select 1 from "rooms" t where t."id" = (q.item ->> 0)::bigint limit 1)
//           is null then 0 end as answer0
//       from jsonb_array_elements($1::jsonb) with ordinality q (item, ordinal) offset 0
//     ) answers where answer0 is not null or ordinal = ($2::text)::bigint
//   ) answers
//
//   bindings  '[[7],[99],[8]]', 3
//   rows      (2, 0), (3, 0)
//
// The `case` is the fragment. Other examples in this folder and in probes/ are PostgreSQL's too,
// and leave out the casts and the outermost select, which only casts.
import { BIG_INTEGER, type Column, type Encoded } from '../columns/column.js'
import { hasEmoji } from '../columns/text.js'
import type { Syntax, TupleTable } from '../dialect.js'
import type { AnswerSql, Fragment } from './fragment.js'
import { bindingMark, positionFragment, withPlaceholders, type FinishedSql } from './marks.js'
import type { RawAnswer } from '../probes/probe.js'
import type { CrossItemSql, RankedTuple } from '../probes/probe-sql.js'
import { toJson, type Tuple } from '../query/tuple.js'

/** SQL with its values, ready to run. */
export interface BoundSql {
  readonly sql: string
  readonly bindings: Encoded[]
}

/** The names of the inner select's columns. `rank` is a reserved word in some databases. */
const RANKED: RankedTuple = { alone: 'answer', isCompared: 'compared', rank: 'nth' }

/**
 * The SQL that answers any number of tuples. With several fragments, a tuple holds the values of
 * each, side by side, and gets an answer from each.
 *
 * The tuples are bound as a single JSON array, so the text never changes and no cap on bound values
 * applies. Only tuples with an answer that is not null come back, so a missing row is a pass. The
 * last tuple always comes back, to prove that the result is complete.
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
  // Each form of the statement is written when it is first needed.
  #forOne: FinishedSql | undefined
  #forEachAlone: FinishedSql | undefined
  #forCrossItem: FinishedSql | undefined
  #forComparing: FinishedSql | undefined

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
    const lone = tuples.length === 1 && !asMany ? tuples[0] : undefined
    // An emoji has to go as an escape in JSON: see `toJson`.
    if (lone !== undefined && !lone.some(isTextWithEmoji)) {
      this.#forOne ??= this.#writeForOne()
      return this.#bind(this.#forOne, lone)
    }
    if (crossItem === undefined) {
      return this.forEachAlone(tuples)
    }
    this.#forCrossItem ??= this.#writeCrossItem(crossItem, false)
    return this.#bindList(this.#forCrossItem, tuples)
  }

  /** Looks each tuple up, and does not compare it with the others. */
  forEachAlone(tuples: readonly Tuple[]): BoundSql {
    this.#forEachAlone ??= this.#writeForEachAlone()
    return this.#bindList(this.#forEachAlone, tuples)
  }

  /**
   * Only compares the tuples with each other. `answers` are those that `forEachAlone` has given.
   */
  forComparing(tuples: readonly Tuple[], answers: readonly RawAnswer[]): BoundSql {
    const answered = tuples.map((tuple, index) => [...tuple, answers[index] ?? null])
    this.#forComparing ??= this.#writeCrossItem(this.crossItem!, true)
    return this.#bindList(this.#forComparing, answered)
  }

  #bindList(text: FinishedSql, tuples: readonly Tuple[]): BoundSql {
    return this.#bind(text, [toJson(tuples), tuples.length])
  }

  #bind({ sql, bindingOrder }: FinishedSql, variables: readonly Encoded[]): BoundSql {
    const constants = this.#constants
    return {
      sql,
      bindings: bindingOrder.map((index) =>
        index < constants.length ? constants[index]! : variables[index - constants.length]!
      )
    }
  }

  /**
   * Setting up a table of tuples takes longer than a look-up, so a lone tuple is bound value by
   * value. Here it has two fragments, an `exists` and a `unique`:
   *
   *     select 1 as ordinal,
   *       case when (select 1 from "rooms" t where t."id" = $1 and t."status" = $2 limit 1)
   *         is null then 0 end as answer0,
   *       (select 0 from "rooms" t where t."code" = $3 limit 1) as answer1
   */
  #writeForOne(): FinishedSql {
    const values = this.#columns.map((column, index) =>
      this.syntax.value(this.#variable(index), column)
    )
    const answers = this.#positionFragments('bySubqueries', values)
    return this.#finish(`select 1 as ordinal, ${this.#named(answers)}`)
  }

  /** Writes the statement at the top of this file. */
  #writeForEachAlone(): FinishedSql {
    const tuples = this.#tupleTable(this.#columns)
    const answers = this.#positionFragments('byJoins', tuples.values)
    const from = [tuples.from, ...answers.flatMap(({ joins }) => joins)].join(' ')
    const select = `select ${tuples.ordinal} as ordinal, ${this.#named(answers)} from ${from}`
    const hasAnswer = this.#answerNames.map((name) => `${name} is not null`).join(' or ')
    return this.#finish(this.syntax.filter(select, `${hasAnswer} or ${this.#isLast}`))
  }

  /**
   * Also compares the tuples of each payload, by the columns' own equality and order.
   * probes/no-row.ts shows such a statement. With `isAnswered` it searches no table: a tuple's last
   * value is then the answer that it has already got from the stored rows.
   */
  #writeCrossItem(crossItem: CrossItemSql, isAnswered: boolean): FinishedSql {
    const columns = isAnswered ? [...this.#columns, BIG_INTEGER] : this.#columns
    const { ordinal, from, values } = this.#tupleTable(columns)
    const alone = isAnswered ? values.at(-1) : this.fragments[0]!.bySubqueries.answer
    // The window function has a column to itself, as MariaDB miscalculates one that shares an
    // expression with a subquery.
    const rankedColumns = [
      `${ordinal} as ordinal`,
      `${alone} as ${RANKED.alone}`,
      `(${crossItem.compared}) as ${RANKED.isCompared}`,
      `${crossItem.rank(ordinal)} as ${RANKED.rank}`
    ]
    const answer = crossItem.answer(RANKED)
    const select =
      `select ordinal, ${answer} as ${this.#answerNames[0]} ` +
      `from (select ${rankedColumns.join(', ')} from ${from}) ranked ` +
      `where ${answer} is not null or ${this.#isLast}`
    return this.#finish(positionFragment(select, { values, constantsBefore: 0, joinsBefore: 0 }))
  }

  /** The table `q`, over the JSON array that `#bindList` binds first. */
  #tupleTable(columns: readonly Column[]): TupleTable {
    return this.syntax.tupleTable(this.#variable(0), columns)
  }

  /** Compares with the number of tuples, which `#bindList` binds second. */
  get #isLast(): string {
    return `ordinal = ${this.syntax.value(this.#variable(1), BIG_INTEGER)}`
  }

  /** `values` has an expression for each value of a tuple. Each fragment takes its own from it. */
  #positionFragments(form: 'bySubqueries' | 'byJoins', values: readonly string[]): AnswerSql[] {
    let next = { values, constantsBefore: 0, joinsBefore: 0 }
    return this.fragments.map((fragment) => {
      const { answer, joins } = fragment[form]
      const position = next
      next = {
        values: position.values.slice(fragment.parameters.length),
        constantsBefore: position.constantsBefore + fragment.constants.length,
        joinsBefore: position.joinsBefore + joins.length
      }
      return {
        answer: positionFragment(answer, position),
        joins: joins.map((join) => positionFragment(join, position))
      }
    })
  }

  #named(answers: readonly AnswerSql[]): string {
    return answers.map(({ answer }, index) => `${answer} as ${this.#answerNames[index]}`).join(', ')
  }

  /** Stands for a bound value that differs from run to run. Those come after the constants. */
  #variable(index: number): string {
    return bindingMark(this.#constants.length + index)
  }

  #finish(select: string): FinishedSql {
    return withPlaceholders(this.syntax.finish(select, this.#answerNames), this.syntax)
  }
}

function isTextWithEmoji(value: Encoded): boolean {
  return typeof value === 'string' && hasEmoji(value)
}
