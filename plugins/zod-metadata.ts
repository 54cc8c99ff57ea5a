import type { RuleKeywords } from '../lib/rules/rule-schema.js'

/** Metadata of the app's own under a rule's name. An object that names a table is for the rule. */
type OwnMetadata =
  | string
  | number
  | bigint
  | boolean
  | symbol
  | null
  | undefined
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- `unknown` admits no interface
  | { readonly table?: undefined; readonly [key: string]: any }

/** What the entries add to the type of Zod's `.meta()`. */
export type ZodMetadata = { [Name in keyof RuleKeywords]?: RuleKeywords[Name] | OwnMetadata }
