import { defineTexts } from '../define-texts.js'

export const texts = defineTexts({
  en: {
    '<': 'Must be less than {toLabel}',
    '<=': 'Must not be more than {toLabel}',
    '=': 'Must match {toLabel}',
    '!=': 'Must differ from {toLabel}',
    '>=': 'Must not be less than {toLabel}',
    '>': 'Must be more than {toLabel}',
    before: 'Must be before {toLabel}',
    notAfter: 'Must not be after {toLabel}',
    notBefore: 'Must not be before {toLabel}',
    after: 'Must be after {toLabel}'
  },
  de: {
    '<': 'Muss kleiner als {toLabel} sein',
    '<=': 'Darf nicht größer als {toLabel} sein',
    '=': 'Muss mit {toLabel} übereinstimmen',
    '!=': 'Muss sich von {toLabel} unterscheiden',
    '>=': 'Darf nicht kleiner als {toLabel} sein',
    '>': 'Muss größer als {toLabel} sein',
    before: 'Muss vor {toLabel} liegen',
    notAfter: 'Darf nicht nach {toLabel} liegen',
    notBefore: 'Darf nicht vor {toLabel} liegen',
    after: 'Muss nach {toLabel} liegen'
  },
  es: {
    '<': 'Debe ser menor que {toLabel}',
    '<=': 'No puede ser mayor que {toLabel}',
    '=': 'Debe coincidir con {toLabel}',
    '!=': 'Debe ser distinto de {toLabel}',
    '>=': 'No puede ser menor que {toLabel}',
    '>': 'Debe ser mayor que {toLabel}',
    before: 'Debe ser anterior a {toLabel}',
    notAfter: 'No puede ser posterior a {toLabel}',
    notBefore: 'No puede ser anterior a {toLabel}',
    after: 'Debe ser posterior a {toLabel}'
  },
  fr: {
    '<': 'Doit être inférieur à {toLabel}',
    '<=': 'Ne doit pas dépasser {toLabel}',
    '=': 'Doit être identique à {toLabel}',
    '!=': 'Doit être différent de {toLabel}',
    '>=': 'Ne doit pas être inférieur à {toLabel}',
    '>': 'Doit être supérieur à {toLabel}',
    before: 'Doit être antérieur à {toLabel}',
    notAfter: 'Ne doit pas être postérieur à {toLabel}',
    notBefore: 'Ne doit pas être antérieur à {toLabel}',
    after: 'Doit être postérieur à {toLabel}'
  },
  it: {
    '<': 'Deve essere minore di {toLabel}',
    '<=': 'Non può essere maggiore di {toLabel}',
    '=': 'Deve coincidere con {toLabel}',
    '!=': 'Deve essere diverso da {toLabel}',
    '>=': 'Non può essere minore di {toLabel}',
    '>': 'Deve essere maggiore di {toLabel}',
    before: 'Deve venire prima di {toLabel}',
    notAfter: 'Non può venire dopo {toLabel}',
    notBefore: 'Non può venire prima di {toLabel}',
    after: 'Deve venire dopo {toLabel}'
  },
  ja: {
    '<': '{toLabel} 未満である必要があります',
    '<=': '{toLabel} 以下である必要があります',
    '=': '{toLabel} と一致する必要があります',
    '!=': '{toLabel} と異なる必要があります',
    '>=': '{toLabel} 以上である必要があります',
    '>': '{toLabel} より大きい必要があります',
    before: '{toLabel} より前である必要があります',
    notAfter: '{toLabel} 以前である必要があります',
    notBefore: '{toLabel} 以降である必要があります',
    after: '{toLabel} より後である必要があります'
  },
  pt: {
    '<': 'Deve ser menor que {toLabel}',
    '<=': 'Não pode ser maior que {toLabel}',
    '=': 'Deve ser igual a {toLabel}',
    '!=': 'Deve ser diferente de {toLabel}',
    '>=': 'Não pode ser menor que {toLabel}',
    '>': 'Deve ser maior que {toLabel}',
    before: 'Deve ser anterior a {toLabel}',
    notAfter: 'Não pode ser posterior a {toLabel}',
    notBefore: 'Não pode ser anterior a {toLabel}',
    after: 'Deve ser posterior a {toLabel}'
  },
  zh: {
    '<': '必须小于 {toLabel}',
    '<=': '不能大于 {toLabel}',
    '=': '必须与 {toLabel} 一致',
    '!=': '不能与 {toLabel} 相同',
    '>=': '不能小于 {toLabel}',
    '>': '必须大于 {toLabel}',
    before: '必须早于 {toLabel}',
    notAfter: '不能晚于 {toLabel}',
    notBefore: '不能早于 {toLabel}',
    after: '必须晚于 {toLabel}'
  }
})
