import { closest } from 'fastest-levenshtein'

/** The end of an error message that offers the most similar of the real names. */
export function suggestNearest (name: string, names: readonly string[]): string {
  if (names.length === 0) return ''
  const lowerCase = names.map((candidate) => candidate.toLowerCase())
  return ` Did you mean "${names[lowerCase.indexOf(closest(name.toLowerCase(), lowerCase))]}"?`
}
