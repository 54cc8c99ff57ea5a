import type { Translation } from '../../base/english.js'

/** Japanese, machine-written. */
export const ja: Translation = {
  oneOfIntegers: '次のいずれかを指定してください: {values}',
  supportedValues: '次のいずれかを指定してください: {values}',
  prefix: '{prefix} で始まる必要があります',
  notBlank: '空白にはできません',
  digits: '整数部 {integer} 桁以内、小数部 {fraction} 桁以内の数値を入力してください',
  past: { _: '過去の日時を指定してください', orPresent: '未来の日時は指定できません' },
  future: { _: '未来の日時を指定してください', orPresent: '過去の日時は指定できません' },
  exists: '存在しません',
  unique: 'すでに使用されています',
  compareTo: {
    '<': '{limit} 未満である必要があります',
    '<=': '{limit} 以下である必要があります',
    '=': '{limit} である必要があります',
    '!=': '{limit} は指定できません',
    '>=': '{limit} 以上である必要があります',
    '>': '{limit} より大きい必要があります'
  },
  masterDetail: {
    unknownMaster: '存在しません',
    notAllowed: 'この組み合わせは許可されていません',
    _: '正しくありません'
  },
  vendorCategoryAllowed: {
    unknownMaster: 'この販売元は存在しません',
    notAllowed: 'この販売元はこのカテゴリを販売できません',
    _: '正しくありません'
  },
  distinctBy: 'リスト内で重複しています',
  compareField: {
    '<': '{toLabel} 未満である必要があります',
    '<=': '{toLabel} 以下である必要があります',
    '=': '{toLabel} と一致する必要があります',
    '!=': '{toLabel} と異なる必要があります',
    '>=': '{toLabel} 以上である必要があります',
    '>': '{toLabel} より大きい必要があります',
    before: '{toLabel} より前である必要があります',
    notAfter: '{toLabel} 以前である必要があります',
    notBefore: '{toLabel} 以降である必要があります',
    after: '{toLabel} より後である必要があります'
  },
  noOverlap: '他の登録内容と範囲が重なっています',
  withinLimit: '残り（{remaining}）を超えています',
  storedRow: 'レコードが見つかりません',
  constraint: '許可されていません',
  inUse: 'このレコードはまだ使用されています',
  depth: '入れ子が深すぎます',
  required: 'この項目は必須です',
  type: {
    string: '文字列を入力してください',
    number: '数値を入力してください',
    integer: '整数を入力してください',
    boolean: '真偽値を指定してください',
    array: 'リストを指定してください',
    object: 'オブジェクトを指定してください',
    doesNotFit: 'この項目には保存できない値です',
    _: '値の種類が正しくありません'
  },
  format: {
    email: '有効なメールアドレスを入力してください',
    uri: '有効な URL を入力してください',
    date: '有効な日付を入力してください',
    time: '有効な時刻を入力してください',
    'date-time': '有効な日時を入力してください',
    _: '形式が正しくありません'
  },
  pattern: '形式が正しくありません',
  enum: '次のいずれかを指定してください: {values}',
  const: '期待される値ではありません',
  minimum: '{limit} 以上である必要があります',
  maximum: '{limit} 以下である必要があります',
  exclusiveMinimum: '{limit} より大きい必要があります',
  exclusiveMaximum: '{limit} 未満である必要があります',
  multipleOf: '{multipleOf} の倍数を入力してください',
  minLength: '{limit} 文字以上で入力してください',
  maxLength: '{limit} 文字以内で入力してください',
  minItems: '{limit} 件以上必要です',
  maxItems: '{limit} 件以内にしてください',
  uniqueItems: '重複した値は指定できません',
  additionalProperties: 'この項目は指定できません'
}
