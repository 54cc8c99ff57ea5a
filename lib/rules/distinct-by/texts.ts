import { defineTexts } from '../define-texts.js'

export const texts = defineTexts({
  en: 'Is already in the list',
  de: 'Steht bereits in der Liste',
  es: 'Ya está en la lista',
  fr: 'Figure déjà dans la liste',
  it: "È già presente nell'elenco",
  ja: 'リスト内で重複しています',
  pt: 'Já está na lista',
  zh: '已在列表中'
})
