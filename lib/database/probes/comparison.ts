import { RuleSetupError } from '../../base/errors.js'
import { name } from '../../rules/option-schemas.js'
import { OPERATORS, OWN_VALUE } from '../../rules/query-description.js'
import { decode, encodeCompared, isOrdered, widened } from '../columns/codecs.js'
import type { Input, InputList } from '../filters/input.js'
import type { Table } from '../catalog/table.js'
import {
  Probe,
  probeSchema,
  type DescriptionOf,
  type Outcome,
  type ProbeTraits,
  type RawAnswer
} from './probe.js'
import type { ProbeSql } from './probe-sql.js'

/**
 * The probe of `compareTo`. It refuses a value for which `value op column` fails on some row. The
 * raw answer is the tightest limit that is broken, or null. For 12 people and a room with 10 seats,
 * this gives 10:
 *
 *     select 1 as ordinal, (
 *       select min(case when t."seats" is not null and ($1 <= t."seats") is not true
 *         then t."seats" end)
 *       from "rooms" t where t."id" = $2) as answer0
 */
export class ComparisonProbe extends Probe<DescriptionOf<'comparison'>> {
  static readonly schema = probeSchema({ column: name, op: { enum: OPERATORS } })
  readonly traits: ProbeTraits = { revealsStoredValue: true, cacheable: true, locksInWrite: true }
  readonly #compared: Input

  constructor(description: DescriptionOf<'comparison'>, position: number, inputs: InputList) {
    super(description, position, inputs)
    this.#compared = inputs.addMatch(OWN_VALUE, position)
  }

  answerSql(sql: ProbeSql): string {
    const { syntax, table } = sql
    const { op } = this.description
    const column = table.column(this.description.column)
    const isOrdering = op !== '=' && op !== '!='
    if (isOrdering && !isOrdered(column)) {
      throw new RuleSetupError(
        `the column "${column.name}" has no order, so only = and != can compare with it.`
      )
    }

    const limit = sql.column(column)
    const left = sql.value(this.#compared, widened(column), encodeCompared)
    const right = syntax.comparable(limit, column)
    const fails = op === '!=' ? `${left} = ${right}` : `(${left} ${op} ${right}) is not true`
    const isBroken = `${limit} is not null and ${fails}`
    const aggregate = op.startsWith('<') ? 'min' : 'max'
    // Under = and != the column may have no order, and so no `min`. Its text has one.
    const tightest = isOrdering
      ? syntax.asText(`${aggregate}(case when ${isBroken} then ${limit} end)`, column)
      : `min(case when ${isBroken} then ${syntax.asText(limit, column)} end)`
    return sql.select(tightest, { lock: 'share' })
  }

  override read(raw: RawAnswer, table: Table): Outcome {
    if (raw === undefined) {
      return { answer: true }
    }
    const column = table.column(this.description.column)
    const limit = decode(raw, column)
    if (Buffer.isBuffer(limit)) {
      return this.refuse({ limit: limit.toString('hex') })
    }
    return this.refuse({
      limit:
        column.kind === 'loose date' && typeof limit === 'number' ? new Date(limit).toJSON() : limit
    })
  }
}
