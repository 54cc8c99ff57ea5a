import type { Message, MessageVariants, Translated } from '../base/message.js'

type OtherLanguage = 'de' | 'es' | 'fr' | 'it' | 'ja' | 'pt' | 'zh'
export type Language = 'en' | OtherLanguage

/** A built-in rule's message in every language. The translations are machine-written. */
export type Texts = Readonly<Record<Language, Message | MessageVariants>>

/** Has the compiler check that no language is missing, and that each has the English variants. */
export function defineTexts<English extends Message | MessageVariants>(
  texts: { en: English } & Record<OtherLanguage, Translated<English>>
): typeof texts {
  return texts
}
