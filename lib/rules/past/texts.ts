import { defineTexts } from '../define-texts.js'

export const texts = defineTexts({
  en: { _: 'Must be in the past', orPresent: 'Must not be in the future' },
  de: { _: 'Muss in der Vergangenheit liegen', orPresent: 'Darf nicht in der Zukunft liegen' },
  es: { _: 'Debe estar en el pasado', orPresent: 'No puede estar en el futuro' },
  fr: { _: 'Doit être dans le passé', orPresent: 'Ne doit pas être dans le futur' },
  it: { _: 'Deve essere nel passato', orPresent: 'Non può essere nel futuro' },
  ja: { _: '過去の日時を指定してください', orPresent: '未来の日時は指定できません' },
  pt: { _: 'Deve estar no passado', orPresent: 'Não pode estar no futuro' },
  zh: { _: '必须是过去的时间', orPresent: '不能是将来的时间' }
})
