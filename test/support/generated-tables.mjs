// Tables with a few columns and constraints each, and rows whose values lie on both sides of those.
import fc from 'fast-check'

const NUMBERS = [-2, -1, 0, 1, 2, 3, 5, 6]
const WORDS = ['a', 'A', 'a ', 'á', 'b', 'ab', 'abc', '', "it's", '1']
const TEXTS = [...WORDS, ...WORDS, 'abcdef', '😀', '😀😀😀', 'ж', 'a\\b', 'a\0']
const DAYS = ['2020-01-01', '2020-01-02', '2020-02-29']

const integer = (sql, ...edges) => ({
  sql,
  family: 'number',
  values: [...NUMBERS, ...NUMBERS, ...edges]
})
const decimal = (sql, ...edges) => integer(sql, 0.5, 1.25, -0.01, 0.1, 1.005, ...edges)
const text = (sql, values = TEXTS) => ({ sql, family: 'text', values })
const other = (sql, values, family = sql) => ({ sql, family, values })

const COMMON = [
  integer('smallint', 32767, 32768, -32769),
  integer('integer', 2147483647, 2147483648, 'Infinity'),
  integer(
    'bigint',
    '9223372036854775807',
    '-9223372036854775808',
    '9007199254740993',
    9007199254740991
  ),
  decimal('decimal(4,2)', 99.99, 100),
  decimal('double precision', 1e300, '-Infinity'),
  other('boolean', [true, false]),
  other('date', [...DAYS, ...DAYS, '2021-02-29'])
]

const TYPES = {
  // Its length() stops at U+0000.
  sqlite: [
    ...COMMON,
    ...['varchar(3)', 'text', 'text collate nocase', 'text collate rtrim'].map((sql) =>
      text(sql, TEXTS.slice(0, -1))
    ),
    other('datetime', [
      '2020-01-01 10:00:00',
      '2020-01-01 11:00:00',
      '2020-01-01T09:00:00Z',
      '2020-01-01T12:00:00+05:00',
      'soon'
    ])
  ],
  mariadb: [
    ...COMMON,
    integer('tinyint unsigned', 255, 256),
    integer('bigint unsigned', '18446744073709551615', '18446744073709551616'),
    decimal('float'),
    decimal('decimal(24,4)', '12345678901234567890.1234', '123456789012345678901'),
    other('year', [0, 1901, 2155, 2156, 70]),
    other('tinyint(1)', [true, false, 2]),
    ...[
      'varchar(3)',
      'char(3)',
      'varchar(3) collate utf8mb4_bin',
      'varchar(3) charset latin1',
      'varchar(3) charset utf8mb3'
    ].map((sql) => text(sql)),
    other("enum('a', 'b')", WORDS),
    other("set('a', 'b')", ['', 'a', 'a,b', 'b,a', 'c']),
    other('datetime', [
      '2020-01-01 10:00:00',
      '2020-01-01 11:00:00',
      '2020-01-01T09:00:00Z',
      '2020-13-01 00:00:00'
    ])
  ],
  postgres: [
    ...COMMON,
    decimal('real'),
    decimal('numeric', '0.12345678901234567891'),
    decimal('numeric(24,4)', '12345678901234567890.1234', '123456789012345678901'),
    integer('small'),
    ...['varchar(3)', 'char(3)', 'text'].map((sql) => text(sql)),
    other('mood', WORDS),
    other('uuid', [
      '3f2504e0-4f89-41d3-9a0c-0305e82c3301',
      '00000000-0000-0000-0000-000000000000',
      'x'
    ]),
    other('inet', ['10.0.0.1', '10.0.0.256']),
    other('timestamp', ['2020-01-01 10:00:00', '2020-01-01 11:00:00', '2020-13-01 00:00:00'])
  ]
}

const OPERATORS = ['<', '<=', '=', '<>', '>=', '>']

/** Conditions on one column. Some are beyond what can be derived. */
function conditionsOn({ name, family }, kind) {
  const not = fc.constantFrom('', 'not ')
  const number = fc.constantFrom(...NUMBERS, 0.1, 1.5)
  const word = fc.constantFrom(...WORDS).map((value) => `'${value.replace("'", "''")}'`)
  const compared = (left, constant) =>
    fc.tuple(fc.constantFrom(...OPERATORS), constant).map(([op, value]) => `${left} ${op} ${value}`)
  const listed = (constant) =>
    fc
      .tuple(not, fc.array(constant, { minLength: 1, maxLength: 4 }))
      .map(([no, values]) => `${name} ${no}in (${values})`)
  const simple =
    {
      number: [
        compared(name, number),
        listed(number),
        fc.tuple(not, number).map(([no, low]) => `${name} ${no}between ${low} and 5`),
        fc.constant(`abs(${name}) <> 1`)
      ],
      text: [
        listed(word),
        compared(name, word),
        compared(`length(${name})`, fc.nat(3)),
        ...(kind === 'sqlite' ? [] : [compared(`char_length(${name})`, fc.nat(3))])
      ],
      date: [compared(name, fc.constantFrom(...DAYS.map((day) => `'${day}'`)))],
      timestamp: [
        compared(name, fc.constantFrom("'2020-01-01 10:00:00'", "'2020-01-01 10:30:00'"))
      ],
      boolean: [not.map((no) => `${no}${name}`), fc.constant(`${name} is not true`)]
    }[family] ?? []
  const one = fc.oneof(
    not.map((no) => `${name} is ${no}null`),
    ...simple,
    ...simple
  )
  return fc.oneof(
    one,
    one,
    fc
      .tuple(one, fc.constantFrom('and', 'or', 'or not'), one)
      .map(([a, word, b]) => `(${a}) ${word} (${b})`)
  )
}

function constraintsOf(columns, kind) {
  const column = fc.constantFrom(...columns)
  const some = fc.shuffledSubarray(columns, { minLength: 1, maxLength: 2 })
  const condition = column.chain((chosen) => conditionsOn(chosen, kind))
  const pairs = columns.flatMap((a) =>
    columns.filter((b) => a !== b && a.family === b.family).map((b) => [a.name, b.name])
  )
  const keyOf = ({ name, family }, lower) =>
    lower && family === 'text' && kind !== 'mariadb' ? `lower(${name})` : name
  return fc.array(
    fc.oneof(
      condition.map((sql) => ({ check: sql })),
      ...(pairs.length === 0
        ? []
        : [
            fc
              .tuple(fc.constantFrom(...pairs), fc.constantFrom(...OPERATORS))
              .map(([[a, b], op]) => ({ check: `${a} ${op} ${b}` }))
          ]),
      fc
        .tuple(
          some,
          fc.boolean(),
          kind === 'mariadb' ? fc.constant(null) : fc.option(condition, { freq: 2 })
        )
        .map(([keys, lower, where]) => ({
          index: `(${keys.map((key) => keyOf(key, lower))})${where === null ? '' : ` where ${where}`}`
        }))
    ),
    { maxLength: 3 }
  )
}

const defaultClause = ({ family }) => (family === 'number' ? 'not null default 1' : '')

export function tablesFor(kind) {
  const declared = fc.array(
    fc.tuple(fc.constantFrom(...TYPES[kind]), fc.constantFrom('', '', 'not null', 'default')),
    { minLength: 2, maxLength: 4 }
  )
  return fc
    .tuple(declared, fc.constantFrom('none', 'none', 'single', 'composite'))
    .chain(([types, key]) => {
      const columns = types.map(([type, more], index) => ({
        ...type,
        name: `c${index}`,
        more: more === 'default' ? defaultClause(type) : more
      }))
      const keys = [
        { ...integer('integer'), values: [1, 1, 2, 3], name: 'p', more: '' },
        { ...text('varchar(3)', ['a', 'a', 'A', 'b']), name: 'q', more: '' }
      ].slice(0, { none: 0, single: 1, composite: 2 }[key])
      const all = [...columns, ...keys]
      return constraintsOf(all, kind).map((constraints) => ({
        columns: all,
        statements: (table) => [
          `create table ${table} (${[
            `id ${{ sqlite: 'integer', mariadb: 'integer auto_increment', postgres: 'serial' }[kind]} primary key`,
            ...all.map(({ name, sql, more }) => `${name} ${sql} ${more}`),
            ...(keys.length === 0
              ? []
              : [
                  `foreign key (${keys.map(({ name }) => name)}) references parent (${['id', 'code'].slice(0, keys.length)})`
                ]),
            ...constraints.flatMap(({ check }) => (check === undefined ? [] : `check (${check})`))
          ].join(', ')})`,
          ...constraints.flatMap(({ index }, number) =>
            index === undefined ? [] : `create unique index ${table}_${number} on ${table} ${index}`
          )
        ]
      }))
    })
}

export function rowsFor({ columns }) {
  const cellOf = ({ values }) =>
    fc.oneof(
      { arbitrary: fc.constantFrom(...values), weight: 8 },
      fc.constant(null),
      fc.constant(undefined)
    )
  return fc
    .record(Object.fromEntries(columns.map((column) => [column.name, cellOf(column)])))
    .map((row) => JSON.parse(JSON.stringify(row)))
}

/** The last row, with each value as the database's text for it. */
export async function readBack(knex, kind, { name, columns }) {
  const asText = (column) =>
    knex.raw(
      kind === 'postgres'
        ? `case when ${column} is not null then concat(${column}) end as ${column}`
        : `cast(${column} as char) as ${column}`
    )
  const casts = columns.map((column) =>
    kind === 'sqlite' && typeof column.values[0] === 'string' ? column.name : asText(column.name)
  )
  return knex(name)
    .orderBy('id', 'desc')
    .first('id', ...casts)
}

export function isUnchanged(row, stored, { columns }) {
  return columns.every(({ name, family }) => {
    const [sent, kept] = [row[name], stored[name]]
    if (sent === undefined || sent === null || kept === null) {
      return sent === undefined || sent === kept
    }
    // SQLite keeps any text in a column for numbers, and a schema goes by the declared type.
    if (/Infinity/.test(sent)) {
      return false
    }
    if (typeof sent === 'boolean') {
      return sent === ['1', 't'].includes(kept)
    }
    if (typeof sent === 'number') {
      return Number(kept) === sent
    }
    return family === 'number' ? kept.replace(/\.0+$/, '') === sent : kept === sent
  })
}
