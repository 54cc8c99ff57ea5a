import type { Unexpressed } from './row-draft.js'

/** What to log about the constraints that a table's schema leaves to the database: one line. */
export function unexpressedWarnings(table: string, unexpressed: readonly Unexpressed[]): string[] {
  const [first, ...others] = unexpressed
  if (first === undefined) {
    return []
  }
  const start = `fromTable("${table}"):`
  if (others.length === 0) {
    return [`${start} "${first.name}" is left to the database, as ${first.reason}.`]
  }

  const reasons = new Set(unexpressed.map(({ reason }) => reason))
  const groups = [...reasons].map((reason) => {
    const names = unexpressed
      .filter((each) => each.reason === reason)
      .map(({ name }) => `"${name}"`)
    return `${names.join(', ')}, ${names.length === 1 ? 'as' : 'each as'} ${reason}`
  })
  const count = unexpressed.length
  return [`${start} ${count} constraints are left to the database: ${groups.join('; ')}.`]
}
