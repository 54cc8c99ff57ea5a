// What a CHECK says of the length of a column's values.
import { BIG_INTEGER, type Column, type LengthRange } from '../columns/column.js'
import { columnsOf, isNull, partsOf, replaced, termsOf, type Expression } from './expression.js'
import { valuesMeeting, type Edge, type ValueSet } from './value-set.js'

const LENGTH_FUNCTIONS = ['char_length', 'character_length', 'length', 'octet_length']
const LENGTH: Expression = { kind: 'column', column: BIG_INTEGER }

export interface Lengths {
  /** At least one, in ascending order. */
  ranges: LengthRange[]
  takesNull: boolean
  /** Whether the test is on `octet_length`. */
  countsBytes: boolean
}

/** The lengths that pass a test of one column. Undefined if it tests anything but the length. */
export function lengthsPassing(test: Expression, column: Column): Lengths | undefined {
  const calls = partsOf(test).flatMap((part) => (part.kind === 'call' ? part.name : []))
  const countsBytes = calls.includes('octet_length')
  const mixesUnits = countsBytes && calls.some((name) => name !== 'octet_length')
  if (calls.length === 0 || mixesUnits) {
    return undefined
  }

  const ofLength = replaced(test, (part) => {
    const [operand, ...others] = 'operands' in part ? part.operands : []
    if (operand?.kind !== 'column' || others.length > 0) {
      return undefined
    }
    if (part.kind === 'call' && LENGTH_FUNCTIONS.includes(part.name)) {
      return LENGTH
    }
    return part.kind === 'is null' ? isNull(LENGTH) : undefined
  })
  if (columnsOf(ofLength).includes(column)) {
    return undefined
  }
  const values = valuesMeeting(ofLength, BIG_INTEGER, (truth) => truth !== false)
  if (values === undefined) {
    return undefined
  }
  const ranges = rangesOf(values)
  return ranges.length === 0 ? undefined : { ranges, takesNull: values.hasNull, countsBytes }
}

/** For each test of a binary column's length among these conditions, the lengths that pass. */
export function checkedLengthsOf(column: Column, conditions: Expression[]): LengthRange[][] {
  return conditions
    .flatMap(termsOf)
    .filter((term) => columnsOf(term).every(({ name }) => name === column.name))
    .flatMap((term) => {
      const lengths = lengthsPassing(term, column)
      return lengths === undefined ? [] : [lengths.ranges]
    })
}

function rangesOf({ among, lower, upper, except }: ValueSet): LengthRange[] {
  const isLength = (value: number): boolean => Number.isInteger(value) && value >= 0
  if (among !== undefined) {
    return among
      .map(Number)
      .filter(isLength)
      .map((length) => ({ least: length, most: length }))
  }
  const ranges: LengthRange[] = []
  let least = Math.max(leastAbove(lower), 0)
  for (const gap of except.map(Number).filter(isLength)) {
    ranges.push({ least, most: gap - 1 })
    least = gap + 1
  }
  ranges.push({ least, most: mostBelow(upper) })
  return ranges.filter((range) => range.least <= range.most)
}

function leastAbove(edge: Edge | undefined): number {
  if (edge === undefined) {
    return 0
  }
  return edge.isIncluded ? Math.ceil(Number(edge.value)) : Math.floor(Number(edge.value)) + 1
}

function mostBelow(edge: Edge | undefined): number {
  if (edge === undefined) {
    return Infinity
  }
  return edge.isIncluded ? Math.floor(Number(edge.value)) : Math.ceil(Number(edge.value)) - 1
}
