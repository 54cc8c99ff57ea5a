import type { Knex } from 'knex'
import { Deadline } from '../../base/deadline.js'
import { WriteRefusedError } from '../../base/errors.js'
import type { Limits } from '../../base/limits.js'
import { constraintKey } from '../../base/message.js'
import { toPointer, valueAt } from '../../base/pointer.js'
import type { Issue } from '../../compile/issue.js'
import type { CompiledSchema } from '../../compile/compiled-schema.js'
import { codecOf } from '../../database/columns/codecs.js'
import { roomFor } from '../../database/columns/text.js'
import type { Constraint } from '../../database/metadata/constraint.js'
import type { Database } from '../../database/database.js'
import { valueIn, type Diagnosis } from './cause.js'
import { Diagnoser, isRefusedWrite, showsRefusedWrite } from './diagnose.js'
import { FailedStatements, type FailedWrite } from '../capture/failed-statements.js'
import type { WrittenRow } from '../../database/sql-parser/write-statement.js'
import type { Table } from '../../database/catalog/table.js'
import { FieldResolver, type Attribution } from './attribution.js'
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

/** What the caller knows of a refusal beyond its error. */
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

const RULES: Record<Diagnosis['kind'], string> = {
  'not null': 'required',
  'too long': 'maxLength',
  'bad value': 'type',
  'spread list': 'type',
  unique: 'unique',
  'foreign key': 'exists',
  check: 'constraint',
  exclusion: 'constraint',
  'in use': 'inUse'
}

const CONFLICT = 409

/**
 * The option `constraintErrors`: makes issues of the errors with which the database refuses a
 * write.
 */
export class ConstraintErrors {
  readonly #statements: FailedStatements
  /** By the error that a table write has thrown in its place. */
  readonly #reported = new WeakMap<object, RefusedWrite>()

  constructor(
    private readonly database: Database,
    private readonly limits: Limits,
    private readonly warn: (warning: string) => void
  ) {
    this.#statements = new FailedStatements(database.knex)
  }

  /** Undefined for an error that is no such refusal, or that the app has already given a status. */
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
    const isRefused = isRefusedWrite(
      constraint,
      write,
      write !== undefined || this.#statements.knowsStatementOf(error as Error)
    )
    if (isRefused === false) {
      return undefined
    }

    const objectsFor = (table: Table): SentObject[] =>
      sentObjects(sent.payload, table, [sent.compiled], this.limits.depth)
    const sentRows = (table: Table): WrittenRow[] => rowsOf(objectsFor(table))
    const takesAllSent = (table: Table): boolean =>
      objectsFor(table).some(
        ({ data, sent }) => sent.size > 0 && sent.size === Object.keys(data).length
      )
    const deadline = new Deadline(this.limits.timeoutMs)
    validationContext.rechecking = true
    const circumstances = {
      write,
      sentRows,
      takesAllSent,
      hasSentData: sent.payload !== undefined,
      deadline,
      transaction: validationContext.transaction
    }
    const diagnoser = new Diagnoser(validationContext.chooseDatabase()!, constraint, circumstances)
    const diagnosis = await deadline.enforce(diagnoser.diagnose()).catch((cause: Error) => {
      this.warn(`A refused write could not be traced to its field: ${String(cause.cause ?? cause)}`)
      return diagnoser.atFirstSight
    })
    return isRefused || showsRefusedWrite(diagnosis, write)
      ? { error: error as Error, diagnosis }
      : undefined
  }

  /**
   * Has the refusal traced again if the error that a table write throws for it ends a request with
   * another body.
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
  trace({ error, diagnosis, origin }: RefusedWrite, sent: Sent): Traced | WriteRefusedError {
    const { payload, compiled } = sent
    const objects =
      diagnosis.table === undefined
        ? []
        : sentObjects(
            payload,
            diagnosis.table,
            [compiled, origin?.compiled ?? compiled],
            this.limits.depth
          )
    const attribution = new FieldResolver(
      diagnosis,
      objects,
      normalizedValuesIn([payload, ...urlPartsOf(sent)]),
      this.database.knex
    ).attribute()
    if (attribution.on === 'server') {
      return new WriteRefusedError(error)
    }
    const constraint = this.database.constraintOf(error)
    const values = requestValuesOf(sent)
    const isDoubtful =
      attribution.on === 'client' && constraint !== undefined && values !== undefined
    if (isDoubtful && refusesUnsentValue(constraint, diagnosis, values)) {
      return new WriteRefusedError(error)
    }
    const name = attribution.cause?.name ?? diagnosis.name
    const issue = {
      rule: RULES[diagnosis.kind],
      pointer: attribution.on === 'path' ? toPointer(attribution.path) : '',
      params: paramsFor(diagnosis, attribution),
      refusedWrite: {
        status: diagnosis.kind === 'in use' ? CONFLICT : undefined,
        messageKey: name === undefined ? undefined : constraintKey(name)
      }
    }
    const isVague = issue.pointer === '' && diagnosis.kind !== 'in use'
    return { issue, needsLog: isVague || attribution.cause?.isIndirect === true }
  }

  close(): void {
    this.#statements.stop()
  }
}

function paramsFor(
  { kind }: Diagnosis,
  attribution: Exclude<Attribution, { on: 'server' }>
): Issue['params'] {
  const column = attribution.cause?.columns[0]
  if (kind === 'not null') {
    return { missingProperty: attribution.on === 'path' ? attribution.path.at(-1) : '' }
  }
  if (RULES[kind] === 'type') {
    return {
      type: column === undefined ? 'object' : codecOf(column).jsonType,
      reason: 'doesNotFit'
    }
  }
  if (kind !== 'too long' || column === undefined) {
    return {}
  }
  const value = valueIn(attribution.cause!.row, column)
  const limit =
    (column.kind === 'text' && typeof value === 'string' ? roomFor(value, column) : undefined) ??
    (column.element ?? column).length
  return limit === undefined ? {} : { limit }
}
