import { closest, distance } from 'fastest-levenshtein'

/** Whether one name looks like a slip of the finger for the other. */
export function isSlipFor(written: string, meant: string): boolean {
  return distance(written.toLowerCase(), meant.toLowerCase()) <= Math.min(2, meant.length / 3)
}

/** The end of an error message that offers the most similar of the real names. */
export function suggestNearest(name: string, names: readonly string[]): string {
  if (names.length === 0) {
    return ''
  }
  const lowerCase = names.map((candidate) => candidate.toLowerCase())
  return ` Did you mean "${names[lowerCase.indexOf(closest(name.toLowerCase(), lowerCase))]}"?`
}
