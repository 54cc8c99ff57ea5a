import type { Translation } from '../../base/english.js'

/** Spanish, machine-written. */
export const es: Translation = {
  oneOfIntegers: 'Debe ser uno de estos valores: {values}',
  supportedValues: 'Debe ser uno de estos valores: {values}',
  prefix: 'Debe empezar por {prefix}',
  notBlank: 'No puede estar en blanco',
  digits: 'Debe ser un número con un máximo de {integer} cifras enteras y {fraction} decimales',
  past: { _: 'Debe estar en el pasado', orPresent: 'No puede estar en el futuro' },
  future: { _: 'Debe estar en el futuro', orPresent: 'No puede estar en el pasado' },
  exists: 'No existe',
  unique: 'Ya está en uso',
  compareTo: {
    '<': 'Debe ser menor que {limit}',
    '<=': 'Debe ser como máximo {limit}',
    '=': 'Debe ser {limit}',
    '!=': 'No puede ser {limit}',
    '>=': 'Debe ser como mínimo {limit}',
    '>': 'Debe ser mayor que {limit}'
  },
  masterDetail: {
    unknownMaster: 'No existe',
    notAllowed: 'No se permite en esta combinación',
    _: 'No es válido'
  },
  vendorCategoryAllowed: {
    unknownMaster: 'Este proveedor no existe',
    notAllowed: 'Este proveedor no puede vender esta categoría',
    _: 'No es válido'
  },
  distinctBy: 'Ya está en la lista',
  compareField: {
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
  noOverlap: 'Se solapa con otro registro',
  withinLimit: 'Supera lo que queda ({remaining})',
  storedRow: 'No se encontró el registro',
  constraint: 'No está permitido',
  inUse: 'El registro todavía está en uso',
  depth: 'Tiene demasiados niveles de anidación',
  required: 'Este campo es obligatorio',
  type: {
    string: 'Debe ser un texto',
    number: 'Debe ser un número',
    integer: 'Debe ser un número entero',
    boolean: 'Debe ser verdadero o falso',
    array: 'Debe ser una lista',
    object: 'Debe ser un objeto',
    doesNotFit: 'No se puede guardar en este campo',
    _: 'No es del tipo correcto'
  },
  format: {
    email: 'Debe ser un correo electrónico válido',
    uri: 'Debe ser una URL válida',
    date: 'Debe ser una fecha válida',
    time: 'Debe ser una hora válida',
    'date-time': 'Debe ser una fecha y hora válidas',
    _: 'No tiene el formato esperado'
  },
  pattern: 'No tiene el formato esperado',
  enum: 'Debe ser uno de estos valores: {values}',
  const: 'No es el valor esperado',
  minimum: 'Debe ser como mínimo {limit}',
  maximum: 'Debe ser como máximo {limit}',
  exclusiveMinimum: 'Debe ser mayor que {limit}',
  exclusiveMaximum: 'Debe ser menor que {limit}',
  multipleOf: 'Debe ser múltiplo de {multipleOf}',
  minLength: 'Es demasiado corto (longitud mínima: {limit})',
  maxLength: 'Es demasiado largo (longitud máxima: {limit})',
  minItems: 'Faltan elementos (mínimo: {limit})',
  maxItems: 'Hay demasiados elementos (máximo: {limit})',
  uniqueItems: 'No puede contener duplicados',
  additionalProperties: 'Este campo no está permitido'
}
