import { defineTexts } from '../define-texts.js'

export const texts = defineTexts({
  en: 'Must be a number with at most {integer} digits before the decimal point and {fraction} after it',
  de: 'Muss eine Zahl mit höchstens {integer} Vor- und {fraction} Nachkommastellen sein',
  es: 'Debe ser un número con un máximo de {integer} cifras enteras y {fraction} decimales',
  fr: 'Doit être un nombre avec au plus {integer} chiffres avant la virgule et {fraction} après',
  it: 'Deve essere un numero con al massimo {integer} cifre intere e {fraction} decimali',
  ja: '整数部 {integer} 桁以内、小数部 {fraction} 桁以内の数値を入力してください',
  pt: 'Deve ser um número com no máximo {integer} dígitos inteiros e {fraction} casas decimais',
  zh: '必须是整数部分不超过 {integer} 位、小数部分不超过 {fraction} 位的数字'
})
