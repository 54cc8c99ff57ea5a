import type { Translation } from '../../base/english.js'

/** Portuguese, machine-written. */
export const pt: Translation = {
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
