import type { Translation } from '../../base/english.js'

/** Japanese, machine-written. */
export const ja: Translation = {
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
