import type { Translation } from '../../base/english.js'

/** French, machine-written. */
export const fr: Translation = {
  oneOfIntegers: 'Doit être l’une de ces valeurs : {values}',
  supportedValues: 'Doit être l’une de ces valeurs : {values}',
  prefix: 'Doit commencer par {prefix}',
  notBlank: 'Ne doit pas être vide',
  digits:
    'Doit être un nombre avec au plus {integer} chiffres avant la virgule et {fraction} après',
  past: { _: 'Doit être dans le passé', orPresent: 'Ne doit pas être dans le futur' },
  future: { _: 'Doit être dans le futur', orPresent: 'Ne doit pas être dans le passé' },
  exists: 'N’existe pas',
  unique: 'Est déjà utilisé',
  compareTo: {
    '<': 'Doit être inférieur à {limit}',
    '<=': 'Ne doit pas dépasser {limit}',
    '=': 'Doit être égal à {limit}',
    '!=': 'Doit être différent de {limit}',
    '>=': 'Doit être au moins {limit}',
    '>': 'Doit être supérieur à {limit}'
  },
  masterDetail: {
    unknownMaster: 'N’existe pas',
    notAllowed: 'N’est pas autorisé dans cette combinaison',
    _: 'N’est pas valide'
  },
  vendorCategoryAllowed: {
    unknownMaster: 'Ce fournisseur n’existe pas',
    notAllowed: 'Ce fournisseur ne peut pas vendre cette catégorie',
    _: 'N’est pas valide'
  },
  distinctBy: 'Figure déjà dans la liste',
  compareField: {
    '<': 'Doit être inférieur à {toLabel}',
    '<=': 'Ne doit pas dépasser {toLabel}',
    '=': 'Doit être identique à {toLabel}',
    '!=': 'Doit être différent de {toLabel}',
    '>=': 'Ne doit pas être inférieur à {toLabel}',
    '>': 'Doit être supérieur à {toLabel}',
    before: 'Doit être antérieur à {toLabel}',
    notAfter: 'Ne doit pas être postérieur à {toLabel}',
    notBefore: 'Ne doit pas être antérieur à {toLabel}',
    after: 'Doit être postérieur à {toLabel}'
  },
  noOverlap: 'Chevauche un autre enregistrement',
  withinLimit: 'Dépasse ce qui reste ({remaining})',
  storedRow: 'L’enregistrement est introuvable',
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
