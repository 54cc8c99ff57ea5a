/** What a driver's error says of the constraint that refused a write. */
export type Constraint =
  /** `refused` is a text that quotes the value, if the error has one. */
  | { kind: 'unique', table?: string, index?: string, columns?: readonly string[], refused?: string }
  | { kind: 'foreign key', referencedTable?: string }
