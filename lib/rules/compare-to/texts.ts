import { defineTexts } from '../define-texts.js'

export const texts = defineTexts({
  en: {
    '<': 'Must be less than {limit}',
    '<=': 'Must be at most {limit}',
    '=': 'Must be {limit}',
    '!=': 'Must not be {limit}',
    '>=': 'Must be at least {limit}',
    '>': 'Must be more than {limit}'
  },
  de: {
    '<': 'Muss kleiner als {limit} sein',
    '<=': 'Darf höchstens {limit} sein',
    '=': 'Muss {limit} sein',
    '!=': 'Darf nicht {limit} sein',
    '>=': 'Muss mindestens {limit} sein',
    '>': 'Muss größer als {limit} sein'
  },
  es: {
    '<': 'Debe ser menor que {limit}',
    '<=': 'Debe ser como máximo {limit}',
    '=': 'Debe ser {limit}',
    '!=': 'No puede ser {limit}',
    '>=': 'Debe ser como mínimo {limit}',
    '>': 'Debe ser mayor que {limit}'
  },
  fr: {
    '<': 'Doit être inférieur à {limit}',
    '<=': 'Ne doit pas dépasser {limit}',
    '=': 'Doit être égal à {limit}',
    '!=': 'Doit être différent de {limit}',
    '>=': 'Doit être au moins {limit}',
    '>': 'Doit être supérieur à {limit}'
  },
  it: {
    '<': 'Deve essere minore di {limit}',
    '<=': 'Deve essere al massimo {limit}',
    '=': 'Deve essere {limit}',
    '!=': 'Non può essere {limit}',
    '>=': 'Deve essere almeno {limit}',
    '>': 'Deve essere maggiore di {limit}'
  },
  ja: {
    '<': '{limit} 未満である必要があります',
    '<=': '{limit} 以下である必要があります',
    '=': '{limit} である必要があります',
    '!=': '{limit} は指定できません',
    '>=': '{limit} 以上である必要があります',
    '>': '{limit} より大きい必要があります'
  },
  pt: {
    '<': 'Deve ser menor que {limit}',
    '<=': 'Deve ser no máximo {limit}',
    '=': 'Deve ser {limit}',
    '!=': 'Não pode ser {limit}',
    '>=': 'Deve ser no mínimo {limit}',
    '>': 'Deve ser maior que {limit}'
  },
  zh: {
    '<': '必须小于 {limit}',
    '<=': '不能大于 {limit}',
    '=': '必须等于 {limit}',
    '!=': '不能等于 {limit}',
    '>=': '不能小于 {limit}',
    '>': '必须大于 {limit}'
  }
})
