import { defineTexts } from '../define-texts.js'

export const texts = defineTexts({
  en: 'Does not exist',
  de: 'Existiert nicht',
  es: 'No existe',
  fr: 'N’existe pas',
  it: 'Non esiste',
  ja: '存在しません',
  pt: 'Não existe',
  zh: '不存在'
})
