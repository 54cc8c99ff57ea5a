import type { Translation } from '../../base/english.js'

/** German, machine-written. */
export const de: Translation = {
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
