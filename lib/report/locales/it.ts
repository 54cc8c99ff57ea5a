import type { Translation } from '../../base/english.js'

/** Italian, machine-written. */
export const it: Translation = {
  constraint: 'Non è consentito',
  inUse: 'Il record è ancora in uso',
  depth: 'Ha troppi livelli di annidamento',
  required: 'Questo campo è obbligatorio',
  type: {
    string: 'Deve essere un testo',
    number: 'Deve essere un numero',
    integer: 'Deve essere un numero intero',
    boolean: 'Deve essere vero o falso',
    array: 'Deve essere un elenco',
    object: 'Deve essere un oggetto',
    doesNotFit: 'Non può essere salvato in questo campo',
    _: 'Non è del tipo corretto'
  },
  format: {
    email: 'Deve essere un indirizzo email valido',
    uri: 'Deve essere un URL valido',
    date: 'Deve essere una data valida',
    time: 'Deve essere un orario valido',
    'date-time': 'Deve essere una data con ora valida',
    _: 'Non è nel formato previsto'
  },
  pattern: 'Non è nel formato previsto',
  enum: 'Deve essere uno di questi valori: {values}',
  const: 'Non è il valore previsto',
  minimum: 'Deve essere almeno {limit}',
  maximum: 'Deve essere al massimo {limit}',
  exclusiveMinimum: 'Deve essere maggiore di {limit}',
  exclusiveMaximum: 'Deve essere minore di {limit}',
  multipleOf: 'Deve essere un multiplo di {multipleOf}',
  minLength: 'È troppo corto (lunghezza minima: {limit})',
  maxLength: 'È troppo lungo (lunghezza massima: {limit})',
  minItems: 'Troppo pochi elementi (minimo: {limit})',
  maxItems: 'Troppi elementi (massimo: {limit})',
  uniqueItems: 'Non può contenere duplicati',
  additionalProperties: 'Questo campo non è consentito'
}
