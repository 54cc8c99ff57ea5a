import { defineTexts } from '../define-texts.js'

export const texts = defineTexts({
  en: {
    unknownMaster: 'This vendor does not exist',
    notAllowed: 'This vendor may not sell this category',
    _: 'Is not valid'
  },
  de: {
    unknownMaster: 'Dieser Anbieter existiert nicht',
    notAllowed: 'Dieser Anbieter darf diese Kategorie nicht verkaufen',
    _: 'Ist ungültig'
  },
  es: {
    unknownMaster: 'Este proveedor no existe',
    notAllowed: 'Este proveedor no puede vender esta categoría',
    _: 'No es válido'
  },
  fr: {
    unknownMaster: 'Ce fournisseur n’existe pas',
    notAllowed: 'Ce fournisseur ne peut pas vendre cette catégorie',
    _: 'N’est pas valide'
  },
  it: {
    unknownMaster: 'Questo fornitore non esiste',
    notAllowed: 'Questo fornitore non può vendere questa categoria',
    _: 'Non è valido'
  },
  ja: {
    unknownMaster: 'この販売元は存在しません',
    notAllowed: 'この販売元はこのカテゴリを販売できません',
    _: '正しくありません'
  },
  pt: {
    unknownMaster: 'Este fornecedor não existe',
    notAllowed: 'Este fornecedor não pode vender esta categoria',
    _: 'Não é válido'
  },
  zh: {
    unknownMaster: '该供应商不存在',
    notAllowed: '该供应商不能销售此类别',
    _: '无效'
  }
})
