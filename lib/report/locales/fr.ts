import type { Translation } from '../../base/english.js'

/** French, machine-written. */
export const fr: Translation = {
  constraint: 'N’est pas autorisé',
  inUse: 'L’enregistrement est encore utilisé',
  depth: 'Comporte trop de niveaux d’imbrication',
  required: 'Ce champ est obligatoire',
  type: {
    string: 'Doit être un texte',
    number: 'Doit être un nombre',
    integer: 'Doit être un nombre entier',
    boolean: 'Doit être vrai ou faux',
    array: 'Doit être une liste',
    object: 'Doit être un objet',
    doesNotFit: 'Ne peut pas être enregistré dans ce champ',
    _: 'N’est pas du bon type'
  },
  format: {
    email: 'Doit être une adresse e-mail valide',
    uri: 'Doit être une URL valide',
    date: 'Doit être une date valide',
    time: 'Doit être une heure valide',
    'date-time': 'Doit être une date et une heure valides',
    _: 'N’a pas le format attendu'
  },
  pattern: 'N’a pas le format attendu',
  enum: 'Doit être l’une de ces valeurs : {values}',
  const: 'N’est pas la valeur attendue',
  minimum: 'Doit être au moins {limit}',
  maximum: 'Ne doit pas dépasser {limit}',
  exclusiveMinimum: 'Doit être supérieur à {limit}',
  exclusiveMaximum: 'Doit être inférieur à {limit}',
  multipleOf: 'Doit être un multiple de {multipleOf}',
  minLength: 'Est trop court (longueur minimale : {limit})',
  maxLength: 'Est trop long (longueur maximale : {limit})',
  minItems: 'Pas assez d’éléments (minimum : {limit})',
  maxItems: 'Trop d’éléments (maximum : {limit})',
  uniqueItems: 'Ne doit pas contenir de doublons',
  additionalProperties: 'Ce champ n’est pas autorisé'
}
