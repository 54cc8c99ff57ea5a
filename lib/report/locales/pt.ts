import type { Translation } from '../../base/english.js'

/** Portuguese, machine-written. */
export const pt: Translation = {
  oneOfIntegers: 'Deve ser um destes valores: {values}',
  supportedValues: 'Deve ser um destes valores: {values}',
  prefix: 'Deve começar com {prefix}',
  notBlank: 'Não pode ficar em branco',
  digits: 'Deve ser um número com no máximo {integer} dígitos inteiros e {fraction} casas decimais',
  past: { _: 'Deve estar no passado', orPresent: 'Não pode estar no futuro' },
  future: { _: 'Deve estar no futuro', orPresent: 'Não pode estar no passado' },
  exists: 'Não existe',
  unique: 'Já está em uso',
  compareTo: {
    '<': 'Deve ser menor que {limit}',
    '<=': 'Deve ser no máximo {limit}',
    '=': 'Deve ser {limit}',
    '!=': 'Não pode ser {limit}',
    '>=': 'Deve ser no mínimo {limit}',
    '>': 'Deve ser maior que {limit}'
  },
  masterDetail: {
    unknownMaster: 'Não existe',
    notAllowed: 'Não é permitido nesta combinação',
    _: 'Não é válido'
  },
  vendorCategoryAllowed: {
    unknownMaster: 'Este fornecedor não existe',
    notAllowed: 'Este fornecedor não pode vender esta categoria',
    _: 'Não é válido'
  },
  distinctBy: 'Já está na lista',
  compareField: {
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
  noOverlap: 'Sobrepõe-se a outro registro',
  withinLimit: 'Excede o que resta ({remaining})',
  storedRow: 'O registro não foi encontrado',
  constraint: 'Não é permitido',
  inUse: 'O registro ainda está em uso',
  depth: 'Tem níveis de aninhamento demais',
  required: 'Este campo é obrigatório',
  type: {
    string: 'Deve ser um texto',
    number: 'Deve ser um número',
    integer: 'Deve ser um número inteiro',
    boolean: 'Deve ser verdadeiro ou falso',
    array: 'Deve ser uma lista',
    object: 'Deve ser um objeto',
    doesNotFit: 'Não pode ser armazenado neste campo',
    _: 'Não é do tipo correto'
  },
  format: {
    email: 'Deve ser um endereço de e-mail válido',
    uri: 'Deve ser uma URL válida',
    date: 'Deve ser uma data válida',
    time: 'Deve ser um horário válido',
    'date-time': 'Deve ser uma data e hora válidas',
    _: 'Não está no formato esperado'
  },
  pattern: 'Não está no formato esperado',
  enum: 'Deve ser um destes valores: {values}',
  const: 'Não é o valor esperado',
  minimum: 'Deve ser no mínimo {limit}',
  maximum: 'Deve ser no máximo {limit}',
  exclusiveMinimum: 'Deve ser maior que {limit}',
  exclusiveMaximum: 'Deve ser menor que {limit}',
  multipleOf: 'Deve ser múltiplo de {multipleOf}',
  minLength: 'É curto demais (tamanho mínimo: {limit})',
  maxLength: 'É longo demais (tamanho máximo: {limit})',
  minItems: 'Faltam itens (mínimo: {limit})',
  maxItems: 'Há itens demais (máximo: {limit})',
  uniqueItems: 'Não pode conter duplicados',
  additionalProperties: 'Este campo não é permitido'
}
