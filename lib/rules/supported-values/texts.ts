import { defineTexts } from '../define-texts.js'

export const texts = defineTexts({
  en: 'Must be one of {values}',
  de: 'Muss einer dieser Werte sein: {values}',
  es: 'Debe ser uno de estos valores: {values}',
  fr: 'Doit être l’une de ces valeurs : {values}',
  it: 'Deve essere uno di questi valori: {values}',
  ja: '次のいずれかを指定してください: {values}',
  pt: 'Deve ser um destes valores: {values}',
  zh: '必须是以下值之一：{values}'
})
