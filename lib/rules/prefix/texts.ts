import { defineTexts } from '../define-texts.js'

export const texts = defineTexts({
  en: 'Must start with {prefix}',
  de: 'Muss mit {prefix} beginnen',
  es: 'Debe empezar por {prefix}',
  fr: 'Doit commencer par {prefix}',
  it: 'Deve iniziare con {prefix}',
  ja: '{prefix} で始まる必要があります',
  pt: 'Deve começar com {prefix}',
  zh: '必须以 {prefix} 开头'
})
