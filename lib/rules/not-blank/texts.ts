import { defineTexts } from '../define-texts.js'

export const texts = defineTexts({
  en: 'Must not be blank',
  de: 'Darf nicht leer sein',
  es: 'No puede estar en blanco',
  fr: 'Ne doit pas être vide',
  it: 'Non può essere vuoto',
  ja: '空白にはできません',
  pt: 'Não pode ficar em branco',
  zh: '不能为空白'
})
