import type { Translation } from '../../base/english.js'

/** Spanish, machine-written. */
export const es: Translation = {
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
