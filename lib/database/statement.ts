import { BIG_INTEGER, type Encoded } from './columns/column.js'
import type { QuestionTable, Syntax } from './dialects/dialect.js'
import { wholeKeyOf } from './indexes.js'
import type { InputValues } from './input.js'
import { Placeholders, type SqlText } from './placeholders.js'
import { ProbeWriter, type Variant } from './probe-writer.js'
import type { Query } from './query.js'
import type { Table } from './table.js'

/** One question's values for a statement, as a JSON array. */
export type Tuple = string

const SURROGATE = /[\ud800-\udfff]/g

/** An emoji goes as a JSON escape, and so always among the many. As it is, a three-byte connection would fail the whole statement. */
function toJson (text: string): string {
  return JSON.stringify(text).replace(SURROGATE, (unit) => `\\u${unit.charCodeAt(0).toString(16)}`)
}

let statementCount = 0

/**
 * The SQL that answers any number of one query's questions. They are bound as a single JSON array, so the text never
 * changes and no cap on bound values applies. Only the questions with something to say come back, as (ordinal, answer).
 * So silence is a pass, and the last question always comes back to prove that the database has got to it.
 *
 * A probe is a scalar subquery as a rule, since optimizers may turn EXISTS or a join into a scan of the whole table.
 */
export class Statement {
  readonly id = String(statementCount++)
  /** Whether the database may refuse a value that looked right. */
  readonly mayRefuse: boolean
  readonly #placeholders: Placeholders
  readonly #forMany: SqlText
  /** Setting up the table of questions takes longer than a look-up, so a lone question is bound value by value. */
  readonly #forOne: SqlText

  constructor (readonly query: Query, readonly tables: readonly Table[], readonly variant: Variant, private readonly syntax: Syntax) {
    const placeholders = this.#placeholders = new Placeholders(syntax)
    const answers = this.#writers(() => 't').map((writer) => writer.probe.answerSql(writer))
    const answer = answers.length === 1 ? answers[0]! : `coalesce(${answers.join(', ')})`
    const selectMany = variant.together ? this.#together(answer) : this.#asJoins() ?? this.#asSubqueries(answer)

    const columns = placeholders.parameters.map(({ column }) => column)
    const questions = syntax.questions(placeholders.questionBinding(0), columns)
    const last = syntax.value(placeholders.questionBinding(1), BIG_INTEGER)
    const values = columns.map((column, index) => syntax.value(placeholders.questionBinding(index), column))
    this.#forMany = placeholders.finish(syntax.finish(selectMany(questions, last)), questions.values)
    this.#forOne = placeholders.finish(syntax.finish(`select 1 as ordinal, ${answer} as answer`), values)
    this.mayRefuse = columns.some(({ mayRefuse }) => mayRefuse)
  }

  /** `payload` tells apart the payloads in the statement. */
  tuple (question: InputValues, payload: number): Tuple {
    let tuple = ''
    for (const parameter of this.#placeholders.parameters) {
      const encoded = parameter.encode(question, payload)
      tuple += (tuple === '' ? '[' : ',') + (typeof encoded === 'string' ? toJson(encoded) : encoded)
    }
    return tuple === '' ? '[]' : tuple + ']'
  }

  /** What to run for these questions. With `asMany`, a lone one gets the SQL that it would have among others. */
  for (tuples: readonly Tuple[], asMany = false): { sql: string, bindings: Encoded[] } {
    const isLone = tuples.length === 1 && !asMany && !tuples[0]!.includes('\\ud')
    const { sql, order } = isLone ? this.#forOne : this.#forMany
    const values = this.#placeholders.constants.concat(isLone ? JSON.parse(tuples[0]!) : [`[${tuples.join(',')}]`, tuples.length])
    return { sql, bindings: order.map((index) => values[index]!) }
  }

  #writers (aliasOf: (position: number) => string): ProbeWriter[] {
    return this.query.probes.map((probe, position) => new ProbeWriter(probe, this.tables[position]!, this.syntax, this.variant, this.#placeholders, aliasOf(position)))
  }

  #asSubqueries (answer: string): SelectMany {
    return ({ ordinal, from }, last) => this.syntax.filter(`select ${ordinal} as ordinal, ${answer} as answer from ${from}`, `answer is not null or ordinal = ${last}`)
  }

  /** The same as outer joins, where the dialect is faster with them and a unique key leaves its optimizer no other plan. */
  #asJoins (): SelectMany | undefined {
    const { syntax, query, variant } = this
    if (!syntax.joinsByKey || !query.traits.expectsRow || variant.lock || variant.nulls.length > 0) return undefined
    const writers = this.#writers((position) => `t${position}`)
    const keys = writers.map(({ probe, table }) => wholeKeyOf(probe, table)?.parts[0]!.column)
    if (keys.includes(undefined) || writers.some(({ searchesTwice }) => searchesTwice)) return undefined

    const joins = writers.map((writer) => `left join ${writer.table.sql} ${writer.alias} on ${writer.where()}`).join(' ')
    const missing = writers.map((writer, position) => `${writer.column({ name: keys[position]! })} is null`)
    const answer = `case ${missing.map((test, position) => `when ${test} then ${position}`).join(' ')} end`
    return ({ ordinal, from }, last) => `select ${ordinal} as ordinal, ${answer} as answer from ${from} ${joins} where ${missing.join(' or ')} or ${ordinal} = ${last}`
  }

  /** Also compares the questions of each payload, by the columns' own equality and order. */
  #together (alone: string): SelectMany {
    const [writer] = this.#writers(() => 't')
    const { compared, turn, answer } = writer!.probe.togetherSql!(writer!)
    return ({ ordinal, from }, last) => {
      // The window function has a column to itself, as MariaDB miscalculates one that shares an expression with a subquery.
      const turns = `select ${ordinal} as ordinal, ${alone} as answer, (${compared}) as compared, ${turn(ordinal)} as turn from ${from}`
      return `select ordinal, ${answer} as answer from (${turns}) turns where ${answer} is not null or ordinal = ${last}`
    }
  }
}

/** Finishes the SQL for many questions, once all its parameters are known and so their table is. */
type SelectMany = (questions: QuestionTable, lastOrdinal: string) => string
