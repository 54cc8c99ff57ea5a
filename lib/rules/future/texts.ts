import { defineTexts } from '../define-texts.js'

export const texts = defineTexts({
  en: { _: 'Must be in the future', orPresent: 'Must not be in the past' },
  de: { _: 'Muss in der Zukunft liegen', orPresent: 'Darf nicht in der Vergangenheit liegen' },
  es: { _: 'Debe estar en el futuro', orPresent: 'No puede estar en el pasado' },
  fr: { _: 'Doit être dans le futur', orPresent: 'Ne doit pas être dans le passé' },
  it: { _: 'Deve essere nel futuro', orPresent: 'Non può essere nel passato' },
  ja: { _: '未来の日時を指定してください', orPresent: '過去の日時は指定できません' },
  pt: { _: 'Deve estar no futuro', orPresent: 'Não pode estar no passado' },
  zh: { _: '必须是将来的时间', orPresent: '不能是过去的时间' }
})
