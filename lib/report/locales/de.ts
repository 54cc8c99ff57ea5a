import type { Translation } from '../../base/english.js'

/** German, machine-written. */
export const de: Translation = {
  oneOfIntegers: 'Muss einer dieser Werte sein: {values}',
  supportedValues: 'Muss einer dieser Werte sein: {values}',
  prefix: 'Muss mit {prefix} beginnen',
  notBlank: 'Darf nicht leer sein',
  digits: 'Muss eine Zahl mit höchstens {integer} Vor- und {fraction} Nachkommastellen sein',
  past: { _: 'Muss in der Vergangenheit liegen', orPresent: 'Darf nicht in der Zukunft liegen' },
  future: { _: 'Muss in der Zukunft liegen', orPresent: 'Darf nicht in der Vergangenheit liegen' },
  exists: 'Existiert nicht',
  unique: 'Ist bereits vergeben',
  compareTo: {
    '<': 'Muss kleiner als {limit} sein',
    '<=': 'Darf höchstens {limit} sein',
    '=': 'Muss {limit} sein',
    '!=': 'Darf nicht {limit} sein',
    '>=': 'Muss mindestens {limit} sein',
    '>': 'Muss größer als {limit} sein'
  },
  masterDetail: {
    unknownMaster: 'Existiert nicht',
    notAllowed: 'Ist in dieser Kombination nicht erlaubt',
    _: 'Ist ungültig'
  },
  vendorCategoryAllowed: {
    unknownMaster: 'Dieser Anbieter existiert nicht',
    notAllowed: 'Dieser Anbieter darf diese Kategorie nicht verkaufen',
    _: 'Ist ungültig'
  },
  distinctBy: 'Steht bereits in der Liste',
  compareField: {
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
  noOverlap: 'Überschneidet sich mit einem anderen Eintrag',
  withinLimit: 'Übersteigt den verbleibenden Rest ({remaining})',
  storedRow: 'Der Datensatz wurde nicht gefunden',
  constraint: 'Ist nicht zulässig',
  inUse: 'Der Datensatz wird noch verwendet',
  depth: 'Ist zu tief verschachtelt',
  required: 'Dieses Feld ist erforderlich',
  type: {
    string: 'Muss ein Text sein',
    number: 'Muss eine Zahl sein',
    integer: 'Muss eine ganze Zahl sein',
    boolean: 'Muss wahr oder falsch sein',
    array: 'Muss eine Liste sein',
    object: 'Muss ein Objekt sein',
    doesNotFit: 'Kann in diesem Feld nicht gespeichert werden',
    _: 'Hat nicht den richtigen Typ'
  },
  format: {
    email: 'Muss eine gültige E-Mail-Adresse sein',
    uri: 'Muss eine gültige URL sein',
    date: 'Muss ein gültiges Datum sein',
    time: 'Muss eine gültige Uhrzeit sein',
    'date-time': 'Muss ein gültiges Datum mit Uhrzeit sein',
    _: 'Hat nicht das erwartete Format'
  },
  pattern: 'Hat nicht das erwartete Format',
  enum: 'Muss einer dieser Werte sein: {values}',
  const: 'Ist nicht der erwartete Wert',
  minimum: 'Muss mindestens {limit} sein',
  maximum: 'Darf höchstens {limit} sein',
  exclusiveMinimum: 'Muss größer als {limit} sein',
  exclusiveMaximum: 'Muss kleiner als {limit} sein',
  multipleOf: 'Muss ein Vielfaches von {multipleOf} sein',
  minLength: 'Muss mindestens {limit} Zeichen lang sein',
  maxLength: 'Darf höchstens {limit} Zeichen lang sein',
  minItems: 'Zu wenige Einträge (mindestens {limit})',
  maxItems: 'Zu viele Einträge (höchstens {limit})',
  uniqueItems: 'Darf keine Duplikate enthalten',
  additionalProperties: 'Dieses Feld ist nicht erlaubt'
}
