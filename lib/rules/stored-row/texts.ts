import { defineTexts } from '../define-texts.js'

export const texts = defineTexts({
  en: 'The record was not found',
  de: 'Der Datensatz wurde nicht gefunden',
  es: 'No se encontró el registro',
  fr: 'L’enregistrement est introuvable',
  it: 'Il record non è stato trovato',
  ja: 'レコードが見つかりません',
  pt: 'O registro não foi encontrado',
  zh: '未找到该记录'
})
