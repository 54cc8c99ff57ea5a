import type { Translation } from '../../base/english.js'

/** Simplified Chinese, machine-written. */
export const zh: Translation = {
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
