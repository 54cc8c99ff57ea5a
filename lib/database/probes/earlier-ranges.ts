/** From `start` up to but not including `end`, in whole numbers from 1. */
export interface Range {
  readonly start: number
  readonly end: number
}

/**
 * For each range, whether an earlier one shares any of it. That is so if, among the earlier ones
 * that start before it ends, the latest end lies after its start. A Fenwick tree over the starts
 * keeps that latest end, in log n steps for each range.
 */
export function overlapsEarlier(ranges: readonly (Range | undefined)[]): boolean[] {
  const greatest = ranges.reduce((most, range) => Math.max(most, range?.end ?? 0), 0)
  const latestEnds = new Int32Array(greatest + 1)
  return ranges.map((range) => {
    if (range === undefined) {
      return false
    }
    const { start, end } = range
    let latest = 0
    for (let node = end - 1; node > 0; node -= node & -node) {
      latest = Math.max(latest, latestEnds[node]!)
    }
    for (let node = start; node <= greatest; node += node & -node) {
      latestEnds[node] = Math.max(latestEnds[node]!, end)
    }
    return latest > start
  })
}
