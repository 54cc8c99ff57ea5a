/** A rule in a schema that nothing of ours would enforce it in. */
export interface FoundRule {
  keyword: string
  /** Words for a message, such as `at #/properties/id/exists`. */
  where: string
  /** Whether another compiler may have had a keyword of this name before we did. */
  mayBeTheirs: boolean
}
