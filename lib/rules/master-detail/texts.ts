import { defineTexts } from '../define-texts.js'

export const texts = defineTexts({
  en: {
    unknownMaster: 'Does not exist',
    notAllowed: 'Is not allowed in this combination',
    _: 'Is not valid'
  },
  de: {
    unknownMaster: 'Existiert nicht',
    notAllowed: 'Ist in dieser Kombination nicht erlaubt',
    _: 'Ist ungültig'
  },
  es: {
    unknownMaster: 'No existe',
    notAllowed: 'No se permite en esta combinación',
    _: 'No es válido'
  },
  fr: {
    unknownMaster: 'N’existe pas',
    notAllowed: 'N’est pas autorisé dans cette combinaison',
    _: 'N’est pas valide'
  },
  it: {
    unknownMaster: 'Non esiste',
    notAllowed: 'Non è consentito in questa combinazione',
    _: 'Non è valido'
  },
  ja: {
    unknownMaster: '存在しません',
    notAllowed: 'この組み合わせは許可されていません',
    _: '正しくありません'
  },
  pt: {
    unknownMaster: 'Não existe',
    notAllowed: 'Não é permitido nesta combinação',
    _: 'Não é válido'
  },
  zh: { unknownMaster: '不存在', notAllowed: '不允许此组合', _: '无效' }
})
