// Gathers the types that the rules in list.ts declare.
import type * as list from './list.js'

type Keyword = keyof typeof list
type TypesOf<Name extends Keyword> = NonNullable<(typeof list)[Name]['types']>

/** `A & B` for `A | B`. A function that stands in for one of each must be given all at once. */
type AllOf<Union> = (Union extends unknown ? (each: Union) => void : never) extends (
  all: infer All
) => void
  ? All
  : never

/**
 * `{ notNull?: … } & { storedRow?: … } & …`. A type mapped over the list would be shorter, but
 * would lose the keywords' comments in an editor.
 */
export type BuiltInKeywords = AllOf<TypesOf<Keyword>['schema']>

/** No violation bears the name of `notNull`. */
type ParamsByKeyword = { [Name in Exclude<Keyword, 'notNull'>]: TypesOf<Name>['params'] }

// `Violation` lies below the rules and cannot import them, so their params are added from here.
declare module '../base/violation.js' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type -- merged with the one there
  interface BuiltInParams extends ParamsByKeyword {}
}
