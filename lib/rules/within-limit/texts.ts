import { defineTexts } from '../define-texts.js'

export const texts = defineTexts({
  en: 'Exceeds what is left ({remaining})',
  de: 'Übersteigt den verbleibenden Rest ({remaining})',
  es: 'Supera lo que queda ({remaining})',
  fr: 'Dépasse ce qui reste ({remaining})',
  it: 'Supera quanto resta ({remaining})',
  ja: '残り（{remaining}）を超えています',
  pt: 'Excede o que resta ({remaining})',
  zh: '超出剩余数量（{remaining}）'
})
