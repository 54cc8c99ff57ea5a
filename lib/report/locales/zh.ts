import type { Translation } from '../../base/english.js'

/** Simplified Chinese, machine-written. */
export const zh: Translation = {
  oneOfIntegers: '必须是以下值之一：{values}',
  supportedValues: '必须是以下值之一：{values}',
  prefix: '必须以 {prefix} 开头',
  notBlank: '不能为空白',
  digits: '必须是整数部分不超过 {integer} 位、小数部分不超过 {fraction} 位的数字',
  past: { _: '必须是过去的时间', orPresent: '不能是将来的时间' },
  future: { _: '必须是将来的时间', orPresent: '不能是过去的时间' },
  exists: '不存在',
  unique: '已被占用',
  compareTo: {
    '<': '必须小于 {limit}',
    '<=': '不能大于 {limit}',
    '=': '必须等于 {limit}',
    '!=': '不能等于 {limit}',
    '>=': '不能小于 {limit}',
    '>': '必须大于 {limit}'
  },
  masterDetail: { unknownMaster: '不存在', notAllowed: '不允许此组合', _: '无效' },
  vendorCategoryAllowed: {
    unknownMaster: '该供应商不存在',
    notAllowed: '该供应商不能销售此类别',
    _: '无效'
  },
  distinctBy: '已在列表中',
  compareField: {
    '<': '必须小于 {toLabel}',
    '<=': '不能大于 {toLabel}',
    '=': '必须与 {toLabel} 一致',
    '!=': '不能与 {toLabel} 相同',
    '>=': '不能小于 {toLabel}',
    '>': '必须大于 {toLabel}',
    before: '必须早于 {toLabel}',
    notAfter: '不能晚于 {toLabel}',
    notBefore: '不能早于 {toLabel}',
    after: '必须晚于 {toLabel}'
  },
  noOverlap: '与其他记录重叠',
  withinLimit: '超出剩余数量（{remaining}）',
  storedRow: '未找到该记录',
  constraint: '不允许使用该值',
  inUse: '该记录仍在使用中',
  depth: '嵌套层级过深',
  required: '此字段为必填项',
  type: {
    string: '必须是文本',
    number: '必须是数字',
    integer: '必须是整数',
    boolean: '必须是布尔值',
    array: '必须是列表',
    object: '必须是对象',
    doesNotFit: '此字段无法保存该值',
    _: '值的类型不正确'
  },
  format: {
    email: '必须是有效的电子邮件地址',
    uri: '必须是有效的网址',
    date: '必须是有效的日期',
    time: '必须是有效的时间',
    'date-time': '必须是有效的日期和时间',
    _: '格式不正确'
  },
  pattern: '格式不正确',
  enum: '必须是以下值之一：{values}',
  const: '不是预期的值',
  minimum: '不能小于 {limit}',
  maximum: '不能大于 {limit}',
  exclusiveMinimum: '必须大于 {limit}',
  exclusiveMaximum: '必须小于 {limit}',
  multipleOf: '必须是 {multipleOf} 的倍数',
  minLength: '至少需要 {limit} 个字符',
  maxLength: '不能超过 {limit} 个字符',
  minItems: '至少需要 {limit} 项',
  maxItems: '不能超过 {limit} 项',
  uniqueItems: '不能包含重复项',
  additionalProperties: '不允许此字段'
}
