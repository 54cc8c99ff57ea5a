import type { Encoded } from '../columns/column.js'
import type { Syntax } from '../dialect.js'
import type { InputValues } from '../filters/input.js'
import { JoinWriter } from './join-writer.js'
import { Placeholders, type Parameter } from './placeholders.js'
import { ProbeWriter, type Variant } from './probe-writer.js'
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
 * A probe is a scalar subquery as a rule, since optimizers may turn EXISTS or a join into a scan of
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
    const writers = query.probes.map(
      (probe, position) => new ProbeWriter(probe, tables[position]!, syntax, variant, placeholders)
    )
    this.constants = placeholders.constants
    this.parameters = placeholders.parameters
    if (variant.testsRowFilter) {
      const answer = writers[query.writtenProbe!.position]!.membership(
        query.rowFilter!,
        query.inputs.length
      )
      this.bySubqueries = this.byJoins = { answer, joins: [] }
      return
    }
    const mayJoin = syntax.joinsByKey && !variant.lock && variant.nulls.length === 0

    const answers = writers.map((writer) => writer.probe.answerSql(writer))
    this.bySubqueries = { answer: firstObjection(answers), joins: [] }
    this.crossItem = variant.crossItem ? query.probes[0]!.crossItemSql!(writers[0]!) : undefined

    const joins: string[] = []
    const joinedAnswers = writers.map((writer, position) => {
      const joinWriter = mayJoin ? JoinWriter.inPlaceOf(writer, joins) : undefined
      return joinWriter === undefined ? answers[position]! : writer.probe.answerSql(joinWriter)
    })
    this.byJoins = { answer: firstObjection(joinedAnswers), joins }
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

function firstObjection(answers: readonly string[]): string {
  return answers.length === 1 ? answers[0]! : `coalesce(${answers.join(', ')})`
}
