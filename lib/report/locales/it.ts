import type { Translation } from '../../base/english.js'

/** Italian, machine-written. */
export const it: Translation = {
  oneOfIntegers: 'Deve essere uno di questi valori: {values}',
  supportedValues: 'Deve essere uno di questi valori: {values}',
  prefix: 'Deve iniziare con {prefix}',
  notBlank: 'Non può essere vuoto',
  digits: 'Deve essere un numero con al massimo {integer} cifre intere e {fraction} decimali',
  past: { _: 'Deve essere nel passato', orPresent: 'Non può essere nel futuro' },
  future: { _: 'Deve essere nel futuro', orPresent: 'Non può essere nel passato' },
  exists: 'Non esiste',
  unique: 'È già in uso',
  compareTo: {
    '<': 'Deve essere minore di {limit}',
    '<=': 'Deve essere al massimo {limit}',
    '=': 'Deve essere {limit}',
    '!=': 'Non può essere {limit}',
    '>=': 'Deve essere almeno {limit}',
    '>': 'Deve essere maggiore di {limit}'
  },
  masterDetail: {
    unknownMaster: 'Non esiste',
    notAllowed: 'Non è consentito in questa combinazione',
    _: 'Non è valido'
  },
  vendorCategoryAllowed: {
    unknownMaster: 'Questo fornitore non esiste',
    notAllowed: 'Questo fornitore non può vendere questa categoria',
    _: 'Non è valido'
  },
  distinctBy: "È già presente nell'elenco",
  compareField: {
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
  noOverlap: "Si sovrappone a un'altra voce",
  withinLimit: 'Supera quanto resta ({remaining})',
  storedRow: 'Il record non è stato trovato',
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
