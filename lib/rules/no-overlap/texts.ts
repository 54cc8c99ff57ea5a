import { defineTexts } from '../define-texts.js'

export const texts = defineTexts({
  en: 'Overlaps with another entry',
  de: 'Überschneidet sich mit einem anderen Eintrag',
  es: 'Se solapa con otro registro',
  fr: 'Chevauche un autre enregistrement',
  it: "Si sovrappone a un'altra voce",
  ja: '他の登録内容と範囲が重なっています',
  pt: 'Sobrepõe-se a outro registro',
  zh: '与其他记录重叠'
})
