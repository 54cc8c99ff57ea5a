import type { ErrorObject } from 'ajv'
import deErrors from 'ajv-i18n/localize/de'
import esErrors from 'ajv-i18n/localize/es'
import frErrors from 'ajv-i18n/localize/fr'
import itErrors from 'ajv-i18n/localize/it'
import jaErrors from 'ajv-i18n/localize/ja'
import ptErrors from 'ajv-i18n/localize/pt-BR'
import zhErrors from 'ajv-i18n/localize/zh'
import { en, RARE_KEYWORDS } from '../../base/english.js'
import {
  variantOf,
  type Message,
  type MessageValues,
  type MessageVariants
} from '../../base/message.js'
import type { Issue } from '../../compile/issue.js'
import type { Language } from '../../rules/define-texts.js'
import { builtInRules, ruleTextsIn } from '../../rules/index.js'
import { de } from './de.js'
import { es } from './es.js'
import { fr } from './fr.js'
import { it } from './it.js'
import { ja } from './ja.js'
import { pt } from './pt.js'
import { zh } from './zh.js'

interface Locale {
  texts: Readonly<Record<string, Message | MessageVariants>>
  /** ajv-i18n's translation, for the keywords that forms rarely meet. */
  translate?: (errors: ErrorObject[]) => void
}

export const builtInLocales: Readonly<Record<string, Locale>> = {
  en: { texts: { ...ruleTextsIn('en'), ...en, ...RARE_KEYWORDS } },
  de: { texts: { ...ruleTextsIn('de'), ...de }, translate: deErrors },
  es: { texts: { ...ruleTextsIn('es'), ...es }, translate: esErrors },
  fr: { texts: { ...ruleTextsIn('fr'), ...fr }, translate: frErrors },
  it: { texts: { ...ruleTextsIn('it'), ...it }, translate: itErrors },
  ja: { texts: { ...ruleTextsIn('ja'), ...ja }, translate: jaErrors },
  pt: { texts: { ...ruleTextsIn('pt'), ...pt }, translate: ptErrors },
  zh: { texts: { ...ruleTextsIn('zh'), ...zh }, translate: zhErrors }
} satisfies Record<Language, Locale>

/** Only the database gives these, so a keyword of such a name is the app's own. */
const DATABASE_RULES = ['constraint', 'inUse']

export function builtInMessage(
  locale: string,
  { rule, params, usage, variant, refusedWrite }: Issue,
  values: MessageValues
): Message | undefined {
  const isAppsOwn =
    DATABASE_RULES.includes(rule) ||
    builtInRules.some((builtIn) => builtIn.keyword === rule && builtIn !== usage?.rule)
  if (isAppsOwn && refusedWrite === undefined) {
    return undefined
  }
  const { texts, translate } = builtInLocales[locale.split('-')[0]!] ?? {}
  // A database does not always say what was too long.
  if (rule === 'maxLength' && params.limit === undefined) {
    return variantOf(texts?.type, values, 'doesNotFit')
  }
  if (texts !== undefined && Object.hasOwn(texts, rule)) {
    return variantOf(texts[rule], values, variant)
  }
  if (translate === undefined || !Object.hasOwn(RARE_KEYWORDS, rule)) {
    return undefined
  }
  const error: ErrorObject = { keyword: rule, instancePath: '', schemaPath: '', params }
  translate([error])
  return () => error.message!
}
