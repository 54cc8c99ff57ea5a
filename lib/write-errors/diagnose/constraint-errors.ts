// The option `constraintErrors`, which makes an issue of the error with which the database refuses
// a write. `explain` finds the columns and the row, and `trace` follows them back to what was sent.
import type { Knex } from 'knex'
import { Deadline } from '../../base/deadline.js'
import { WriteRefusedError } from '../../base/errors.js'
import type { Limits } from '../../base/limits.js'
import { valueAt } from '../../base/pointer.js'
import type { Issue } from '../../compile/issue.js'
import type { CompiledSchema } from '../../compile/compiled-schema.js'
import type { Constraint } from '../../database/metadata/constraint.js'
import type { Database } from '../../database/database.js'
import type { Diagnosis } from './cause.js'
import { issueFor } from './to-issue.js'
import { diagnose, diagnosisFromError } from './diagnose.js'
import type { Evidence } from './evidence.js'
import { isRefusedWrite, showsRefusedWrite } from './is-refused-write.js'
import { FailedStatements, type FailedWrite } from '../capture/failed-statements.js'
import type { Table } from '../../database/catalog/table.js'
import { attribute, type Attribution } from './attribution.js'
import { requestValuesOf, urlPartsOf, type Sent } from '../capture/sent.js'
import {
  normalizedValuesIn,
  rowsOf,
  sentObjects,
  type SentObject
} from '../capture/sent-objects.js'
import { refusesUnsentValue } from './unsent-values.js'
import type { ValidationContext } from '../../shape/validation-context.js'

/** A write that the database has refused, explained. */
export interface RefusedWrite {
  error: Error
  diagnosis: Diagnosis
  /** For a table write, its row and schema. */
  origin?: { source: unknown; compiled: CompiledSchema }
}

/** What the caller knows of a refused write beyond its error. */
interface Known {
  write?: FailedWrite
  constraint?: Constraint
}

export interface Traced {
  issue: Issue
  /** Whether the issue leaves open which value was refused, so that it may be the server's. */
  needsLog: boolean
}

export interface Diagnosed {
  refused: RefusedWrite
  /** The issue on what was sent, or the error for a fault of the server's. */
  traced: Traced | WriteRefusedError
}

export class ConstraintErrors {
  readonly #statements: FailedStatements
  /** By the error that a table write has thrown for each. */
  readonly #reported = new WeakMap<object, RefusedWrite>()

  constructor(
    private readonly database: Database,
    private readonly limits: Limits,
    private readonly warn: (warning: string) => void
  ) {
    this.#statements = new FailedStatements(database.knex)
  }

  /** Undefined if the error is no refused write, or if the app has already given it a status. */
  async explain(
    error: unknown,
    sent: Sent,
    validationContext: ValidationContext,
    known: Known
  ): Promise<RefusedWrite | undefined> {
    const reported = this.#reported.get(error as object)
    if (reported !== undefined) {
      return reported
    }
    const constraint = known.constraint ?? this.database.constraintOf(error)
    if (constraint === undefined || valueAt(error, ['statusCode']) !== undefined) {
      return undefined
    }
    const write = known.write ?? this.#statements.writeOf(error as Error)
    const isStatementKnown =
      write !== undefined || this.#statements.knowsStatementOf(error as Error)
    const verdict = isRefusedWrite(constraint, write, isStatementKnown)
    if (verdict === 'no') {
      return undefined
    }

    const diagnosis = await this.#diagnose(constraint, write, sent, validationContext)
    return verdict === 'yes' || showsRefusedWrite(diagnosis, write)
      ? { error: error as Error, diagnosis }
      : undefined
  }

  /** If the database fails or takes too long, this falls back on what the error itself says. */
  #diagnose(
    constraint: Constraint,
    write: FailedWrite | undefined,
    { payload, compiled }: Sent,
    validationContext: ValidationContext
  ): Promise<Diagnosis> {
    const objectsFor = (table: Table): SentObject[] =>
      sentObjects(payload, table, [compiled], this.limits.depth)
    const hasOnlyColumns = ({ data, sent }: SentObject): boolean =>
      sent.size > 0 && sent.size === Object.keys(data).length
    const deadline = new Deadline(this.limits.timeoutMs)
    validationContext.rechecking = true
    const evidence: Evidence = {
      constraint,
      write,
      hasSentData: payload !== undefined,
      rowsFromPayload: (table) => rowsOf(objectsFor(table)),
      takesAllSent: (table) => objectsFor(table).some(hasOnlyColumns),
      database: validationContext.chooseDatabase()!,
      deadline,
      transaction: validationContext.transaction
    }
    return deadline.enforce(diagnose(evidence)).catch((cause: Error) => {
      this.warn(`A refused write could not be traced to its field: ${String(cause.cause ?? cause)}`)
      return diagnosisFromError(evidence)
    })
  }

  /**
   * Remembers the error that a table write throws for a refused write. If that ends a request, the
   * write is traced again, this time to the request's body.
   */
  reportAs(thrown: Error, refused: RefusedWrite): void {
    this.#reported.set(thrown, refused)
  }

  listenTo(knex: Knex): void {
    this.#statements.listenTo(knex)
  }

  hasReported(error: unknown): boolean {
    return this.#reported.has(error as object)
  }

  /** The issue on what was sent, or the error for a fault of the server's. */
  trace(refused: RefusedWrite, sent: Sent): Traced | WriteRefusedError {
    const { error, diagnosis } = refused
    const attribution = this.#attribute(refused, sent)
    if (attribution.on === 'server') {
      return new WriteRefusedError(error)
    }
    if (attribution.on === 'client' && this.#isAboutUnsentValue(refused, sent)) {
      return new WriteRefusedError(error)
    }
    const issue = issueFor(diagnosis, attribution)
    const isVague = issue.pointer === '' && diagnosis.kind !== 'in use'
    return { issue, needsLog: isVague || attribution.cause?.isIndirect === true }
  }

  #attribute({ diagnosis, origin }: RefusedWrite, sent: Sent): Attribution {
    const { payload, compiled } = sent
    const { table } = diagnosis
    const compiledSchemas = [compiled, origin?.compiled ?? compiled]
    const objects =
      table === undefined ? [] : sentObjects(payload, table, compiledSchemas, this.limits.depth)
    const normalizedValues = normalizedValuesIn([payload, ...urlPartsOf(sent)])
    return attribute(diagnosis, { objects, normalizedValues }, this.database.knex)
  }

  #isAboutUnsentValue({ error, diagnosis }: RefusedWrite, sent: Sent): boolean {
    const constraint = this.database.constraintOf(error)
    const values = requestValuesOf(sent)
    if (constraint === undefined || values === undefined) {
      return false
    }
    return refusesUnsentValue(constraint, diagnosis, values)
  }

  close(): void {
    this.#statements.stop()
  }
}
