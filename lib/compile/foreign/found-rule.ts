/** A rule that nothing would enforce, as our Ajv does not compile its schema. */
export interface FoundRule {
  keyword: string
  /** Words for a message, such as `at #/properties/id/exists`. */
  where: string
  /** Whether another compiler may have had a keyword of this name before we did. */
  mayBeTheirs: boolean
}
