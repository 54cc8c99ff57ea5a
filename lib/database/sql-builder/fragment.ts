import type { Encoded } from '../columns/column.js'
import type { Syntax } from '../dialect.js'
import type { InputValues } from '../filters/input.js'
import { JoinWriter } from './join-writer.js'
import { Placeholders, type Parameter } from './placeholders.js'
import type { Variant } from './probe-context.js'
import { ProbeWriter } from './probe-writer.js'
import { membershipSql } from './written-row-sql.js'
import type { CrossItemSql } from '../probes/probe-sql.js'
import type { Query } from '../query/query.js'
import type { Table } from '../catalog/table.js'
import type { Tuple } from '../query/tuple.js'

/** An expression that gives one pending check's raw answer, and the outer joins that it reads. */
export interface AnswerSql {
  readonly answer: string
  readonly joins: readonly string[]
}

let fragmentCount = 0

/**
 * The SQL of one query in one variant, to be put into statements, alone or beside those of other
 * rules.
 *
 * A probe is normally a scalar subquery, since optimizers may turn EXISTS or a join into a scan of
 * the whole table.
 */
export class Fragment {
  readonly id = fragmentCount++
  readonly constants: readonly Encoded[]
  readonly parameters: readonly Parameter[]
  /** With subqueries alone, which suits any statement. */
  readonly bySubqueries: AnswerSql
  /**
   * With outer joins where the dialect is faster with them, and a unique key leaves its optimizer
   * no other plan.
   */
  readonly byJoins: AnswerSql
  readonly crossItem: CrossItemSql | undefined
  /** Counted by the cache, and reported with the next statement. */
  cacheHits = 0

  constructor(
    readonly query: Query,
    readonly tables: readonly Table[],
    readonly variant: Variant,
    syntax: Syntax
  ) {
    const placeholders = new Placeholders(syntax)
    const writers = query.probes.map((probe, position) => {
      const table = tables[position]!
      return new ProbeWriter({ probe, table, alias: 't', syntax, variant, placeholders })
    })
    // The writers add to these two lists as they write.
    this.constants = placeholders.constants
    this.parameters = placeholders.parameters

    if (variant.testsRowFilter) {
      const { context } = writers[query.writtenProbe!.position]!
      const answer = membershipSql(context, query.rowFilter!, query.inputs.length)
      this.bySubqueries = this.byJoins = { answer, joins: [] }
      return
    }

    const answers = writers.map((writer) => writer.context.probe.answerSql(writer))
    this.bySubqueries = { answer: firstNotNull(answers), joins: [] }
    this.crossItem = variant.crossItem ? query.probes[0]!.crossItemSql!(writers[0]!) : undefined
    const mayJoin = syntax.joinsByKey && !variant.lock && variant.nulls.length === 0
    this.byJoins = mayJoin ? withJoins(writers, answers) : this.bySubqueries
  }

  /** `payload` tells apart the payloads in the statement. */
  tuple(pendingCheck: InputValues, payload: number): Tuple {
    return this.parameters.map((parameter) => parameter.encode(pendingCheck, payload))
  }

  /**
   * Whether the tuple matches nothing because a column, as it was last read, cannot hold one of its
   * values.
   */
  hasImpossibleValue(pendingCheck: InputValues, tuple: Tuple): boolean {
    return this.parameters.some((parameter, index) =>
      parameter.isImpossible?.(pendingCheck, tuple[index] ?? null)
    )
  }
}

/** Writes each probe that can be a join as one. The others keep their `subqueries`. */
function withJoins(writers: readonly ProbeWriter[], subqueries: readonly string[]): AnswerSql {
  const joins: string[] = []
  const answers = writers.map((writer, position) => {
    const joinWriter = JoinWriter.insteadOf(writer, joins)
    return joinWriter ? writer.context.probe.answerSql(joinWriter) : subqueries[position]!
  })
  return { answer: firstNotNull(answers), joins }
}

/** A query's raw answer is that of its first probe which has one. */
function firstNotNull(answers: readonly string[]): string {
  return answers.length === 1 ? answers[0]! : `coalesce(${answers.join(', ')})`
}
