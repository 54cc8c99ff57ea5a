import { inspect } from 'node:util'
import { LookupUnavailableError } from '../../base/errors.js'
import type { ResultRow } from '../driver.js'
import type { RawAnswer } from '../probes/probe.js'

/**
 * Spreads a statement's rows over its tuples, each of which has `width` answers. Only the last
 * tuple must have a row.
 */
export function readAnswers(
  rows: readonly ResultRow[],
  tupleCount: number,
  width: number
): RawAnswer[] {
  const answers = new Array<RawAnswer>(tupleCount * width)
  let isComplete = false
  for (const row of rows) {
    const ordinal = Number(row[0])
    if (!Number.isInteger(ordinal) || ordinal < 1 || ordinal > tupleCount) {
      throw unreadable(row)
    }
    isComplete ||= ordinal === tupleCount
    for (let index = 0; index < width; index++) {
      const answer = row[1 + index]
      if (answer !== null && typeof answer !== 'string' && typeof answer !== 'number') {
        throw unreadable(row)
      }
      answers[(ordinal - 1) * width + index] = answer ?? undefined
    }
  }
  if (!isComplete) {
    throw new LookupUnavailableError(new Error('The database did not answer every question'))
  }
  return answers
}

function unreadable(row: ResultRow): LookupUnavailableError {
  return new LookupUnavailableError(
    new Error(`The driver gave an answer that cannot be read: ${inspect(row)}`)
  )
}
