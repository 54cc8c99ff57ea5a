// Turns samples into the tables and the chart of docs/performance.md.
import { median, quantile } from './measure.mjs'

const BAR_COLORS = { rules: '#1f7a63', ceiling: '#d5d2ca', others: '#8c8577' }

const NAMES = {
  rules: 'fastify-schema-rules',
  async: '$async keyword',
  vine: 'VineJS',
  hand: 'Hand-written batch',
  ceiling: 'No database check'
}
const ENGINES = { mariadb: 'MariaDB', postgres: 'PostgreSQL', sqlite: 'SQLite' }

const onEngine = (kind) => (kind === 'mariadb' ? '' : `, ${ENGINES[kind]}`)

// The title, the scenario, our label, the labels of which the highest is the base, the unit, and
// the target if there is one.
const AGAINST_EXPERT = ['mariadb', 'postgres'].flatMap((kind) => {
  const target = (least) => (kind === 'mariadb' ? ['≥', least] : [])
  const forms = [
    ['1 connection', 1, 0.9],
    ['8 connections', 8, 1],
    ['64 connections', 64, 2.5]
  ].map(([load, connections, least]) => [
    `Form, ${load}, against the expert's statement${onEngine(kind)}`,
    `form ${kind} ${connections}`,
    'rules',
    ['expert'],
    'req/s',
    ...target(least)
  ])
  const pairs = [
    ['1 pair', 1, 0.95],
    ['100 pairs', 100, 1]
  ].map(([size, count, least]) => [
    `${size}, against the expert's DataLoader${onEngine(kind)}`,
    `loader ${kind} ${count}`,
    'rules',
    ['loader'],
    'req/s',
    ...target(least)
  ])
  return [...forms, ...pairs]
})

const ROWS = [
  ...AGAINST_EXPERT,
  [
    '1 pair, against the best of the three rivals on knex',
    'mariadb 1',
    'rules',
    ['async', 'vine', 'hand'],
    'req/s',
    '≥',
    2.5
  ],
  [
    '100 pairs, against the better of `$async` and VineJS',
    'mariadb 100',
    'rules',
    ['async', 'vine'],
    'req/s',
    '≥',
    20
  ],
  [
    '100 pairs, against the hand-written batch',
    'mariadb 100',
    'rules',
    ['hand'],
    'req/s',
    '≥',
    1.2
  ],
  [
    '1 pair, 1 connection: latency against hand-written',
    'latency',
    'rules',
    ['hand'],
    'ms',
    '≤',
    1.15
  ],
  [
    'Static rules, against plain Fastify with `enum`',
    'static',
    'rules',
    ['plain'],
    'req/s',
    '≥',
    0.95
  ],
  ['1 pair, warm `cacheMs`, against no check', 'cache', 'cached', ['ceiling'], 'req/s', '≥', 0.85],
  ['10,000 pairs against 1,000: time', 'time', 'large', ['small'], 'ms', '≤', 12],
  ['10,000 pairs against 1,000: memory allocated', 'memory', 'large', ['small'], 'MB', '≤', 12],
  ['1,000,000 link rows against 100,000', 'table', 'large', ['small'], 'req/s', '≥', 0.7],
  [
    'Start-up with 500 routes, against plain Fastify',
    'start-up',
    'rules',
    ['plain'],
    'ms',
    '≤',
    1.5
  ],
  ...Object.entries(ENGINES).map(([kind, engine]) => [
    `Start-up with 300 schemas from \`fromTable\`, ${engine}`,
    `derived ${kind}`,
    'rules',
    ['plain'],
    'ms',
    '≤',
    2
  ])
]

const figure = (value) =>
  Number(value.toPrecision(3)).toLocaleString('en', { maximumSignificantDigits: 3 })
const withSpread = (samples) =>
  `${figure(median(samples))} (${figure(quantile(samples, 0.25))}–${figure(quantile(samples, 0.75))})`
const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')

/** The targets are for those who work on the code, and stay out of the manual. */
export function tables({ samples, setting }, { withTargets = false } = {}) {
  const floods = Object.keys(samples)
    .filter((name) => name.startsWith('flood'))
    .map((name) => [
      `Refusing 1 MiB, against plain Fastify: ${name.slice(7).replace('$ref', '`$ref`')}`,
      name,
      'rules',
      ['plain'],
      'ms',
      '≤',
      5
    ])
  const lists = Object.keys(samples)
    .filter((name) => name.startsWith('items'))
    .map((name) => {
      const [rule, kind] = name.slice(7).split(', ')
      const title =
        rule.replace(/\w+/g, (word) => (word === 'with' ? word : `\`${word}\``)) +
        (rule === 'distinctBy' ? '' : `, ${ENGINES[kind]}`)
      return [`10,000 items against 1,000: ${title}`, name, 'large', ['small'], 'ms', '≤', 15]
    })
  const ratios = [...ROWS, ...lists, ...floods]
    .filter(([, name]) => samples[name])
    .map(([title, name, ours, bases, unit, relation, bound]) => {
      const base = bases
        .map((label) => samples[name][label])
        .sort((a, b) => median(b) - median(a))[0]
      // A shared machine's speed drifts, so each turn is only compared with the base's in the same
      // round.
      const ratio = median(samples[name][ours].map((sample, round) => sample / base[round]))
      const isMet = relation === '≥' ? ratio >= bound : ratio <= bound
      const target = bound === undefined ? '' : `${relation} ${bound}${isMet ? '' : ', missed'}`
      return [
        title,
        `${withSpread(samples[name][ours])} ${unit}`,
        `${withSpread(base)} ${unit}`,
        `**${ratio.toFixed(2)}**`,
        ...(withTargets ? [target] : [])
      ]
    })
  const rates = Object.entries(ENGINES).flatMap(([kind, engine]) =>
    [1, 100]
      .filter((pairs) => samples[`${kind} ${pairs}`])
      .map((pairs) => [
        `${engine}, ${pairs} ${pairs === 1 ? 'pair' : 'pairs'}`,
        ...Object.keys(NAMES).map((label) => withSpread(samples[`${kind} ${pairs}`][label]))
      ])
  )
  return [
    table(['Work', 'Measured', 'Base', 'Ratio', ...(withTargets ? ['Target'] : [])], ratios),
    table(
      [
        'Requests per second',
        ...Object.values(NAMES).map((name) => name.replace('$async', '`$async`'))
      ],
      rates
    ),
    setting
  ].join('\n\n')
}

export function chart({ samples }) {
  const panels = [1, 100].map((pairs, panel) => {
    const rates = Object.keys(NAMES).map((label) => [
      label,
      median(samples[`mariadb ${pairs}`][label])
    ])
    const scale = 190 / Math.max(...rates.map(([, rate]) => rate))
    const bars = rates.map(([label, rate], row) => {
      const y = 48 + row * 28
      const fill = BAR_COLORS[label] ?? BAR_COLORS.others
      return (
        `<text x="150" y="${y + 14}" text-anchor="end">${NAMES[label]}</text><rect x="158" y="${y}" width="${Math.max(1, rate * scale).toFixed(1)}" height="19" fill="${fill}"/>` +
        `<text x="${(164 + rate * scale).toFixed(1)}" y="${y + 14}">${figure(rate)}</text>`
      )
    })
    return `<g transform="translate(${panel * 420})"><text x="16" y="28" font-weight="bold">${pairs} ${pairs === 1 ? 'pair' : 'pairs'} per request: requests per second</text>\n${bars.join('\n')}</g>`
  })
  return (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 840 200" width="840" font-family="sans-serif" font-size="13" fill="#24211c" role="img">' +
    `<title>Requests per second on MariaDB</title><rect width="840" height="200" fill="#fff"/>\n${panels.join('\n')}\n</svg>\n`
  )
}
