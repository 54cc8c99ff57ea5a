import { defineTexts } from '../define-texts.js'

export const texts = defineTexts({
  en: 'Is already taken',
  de: 'Ist bereits vergeben',
  es: 'Ya está en uso',
  fr: 'Est déjà utilisé',
  it: 'È già in uso',
  ja: 'すでに使用されています',
  pt: 'Já está em uso',
  zh: '已被占用'
})
