// How `noOverlap` compares the ranges of one payload with each other.
//
// Only the database knows how its values sort and which keys are equal. So each range is sent as
// two tuples, its start and its end, and the database ranks all these bounds, by their keys first.
// The ranks of one room then all lie below those of the next, and ranges of ranks overlap just
// where the real ones do.
//
// A tuple has only one raw answer, but a start has two things to tell: its rank, and whether the
// search of the stored rows refused its range. So the rank of a refused start is negated.
// With a stored booking from 1 to 3, and these five for the same room:
//
//   start  end    raw answers    outcome
//     2     4      -1    2       refused by the stored row
//    10    12       3    5       passes
//    11    14       4    6       refused: ranks 4 to 6 overlap the earlier 3 to 5
//    14    15       6    7       passes: it starts where the last one ends
//    20    20      null null     passes: an empty range is not ranked
//
// A range that is not ranked keeps the answer of its search, which is 0 for a refusal. So a start
// of 0 or less always means that the search refused it.
import { partOf, type InputValues } from '../filters/input.js'
import { overlapsEarlier, type Range } from './earlier-ranges.js'
import type { RawAnswer } from './probe.js'
import type { RankedTuple } from './probe-sql.js'

/** The `part` of each of a range's two tuples, which is also their order. */
export const START = 0
export const END = 1

export function startsAndEnds(pendingChecks: readonly InputValues[]): InputValues[] {
  return pendingChecks.flatMap((pendingCheck) => [
    partOf(pendingCheck, START),
    partOf(pendingCheck, END)
  ])
}

/** The SQL for a bound's raw answer. */
export function signedRankSql({ alone, isCompared, rank }: RankedTuple): string {
  return `(case when ${isCompared} is not true then ${alone} when ${alone} is null then ${rank} else -${rank} end)`
}

/** Whether each of `count` ranges is refused, from the raw answers to `startsAndEnds`. */
export function readRefusals(raw: readonly RawAnswer[], count: number): boolean[] {
  const signedRank = (range: number, bound: number): RawAnswer => raw[range * 2 + bound]
  const ranges = Array.from({ length: count }, (_none, index) =>
    rangeOfRanks(signedRank(index, START), signedRank(index, END))
  )
  return overlapsEarlier(ranges).map(
    (overlapsItem, index) => overlapsItem || isRefusedBySearch(signedRank(index, START))
  )
}

/** Undefined for a range that was not ranked. A refused range still counts against later ones. */
function rangeOfRanks(start: RawAnswer, end: RawAnswer): Range | undefined {
  const isRanked = Number(end) > 0
  return isRanked ? { start: Math.abs(Number(start)), end: Number(end) } : undefined
}

function isRefusedBySearch(start: RawAnswer): boolean {
  return start !== undefined && Number(start) <= 0
}
