import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { createValidator, loadMessages } from 'fastify-schema-rules'
import t from 'tap'

function load(t, files) {
  const folder = t.testdir()
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(folder, name), content)
  }
  return loadMessages(pathToFileURL(folder))
}

const expected = {
  'pt-BR': { 'user.taken': "Não há '{value}' à mão", required: 'É = preciso: sim' }
}
const properties = "# Olá\nuser.taken=Não há '{value}' à mão\n\nrequired = É = preciso: sim\n"
const json = JSON.stringify(expected['pt-BR'], null, 2)

const ENCODINGS = {
  'UTF-8': (text) => text,
  'UTF-8 with a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16 LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16 BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'UTF-16 with no mark': (text) => Buffer.from(text, 'utf16le'),
  'ISO-8859-1': (text) => Buffer.from(text, 'latin1'),
  escapes: (text) =>
    text.replace(
      /[\u0080-\uffff]/g,
      (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
    ),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r')
}

for (const [title, encode] of Object.entries(ENCODINGS)) {
  for (const [name, text] of [
    ['messages_pt_BR.properties', properties],
    ['pt-BR.json', json]
  ]) {
    t.test(`${name} as ${title}`, async (t) =>
      t.strictSame(await load(t, { [name]: encode(text) }), expected)
    )
  }
}

for (const [title, files] of Object.entries({
  'continuation lines': {
    'ValidationMessages_pt-br.properties':
      "user.taken: Não há \\\r\n    '{value}' à mão\r\n! a comment\r\nrequired É = \\\r\n\tpreciso: sim"
  },
  'unusual spaces around keys': {
    'messages_pt_BR.properties':
      "\u00a0# Olá\n\u200buser.taken\u00a0=\u202fNão há \\\n\u3000'{value}' à mão\nrequired\u3000：\u00a0É = preciso: sim\n\u00a0"
  },
  'nested keys': {
    'pt_BR.json': JSON.stringify({
      user: { taken: expected['pt-BR']['user.taken'] },
      required: expected['pt-BR'].required
    })
  },
  'two files for a locale, among others': {
    'pt_br.json': '{ "required": "É = preciso: sim" }',
    'messages_pt_BR.properties': properties,
    'package.json': '{}',
    'README.md': ''
  }
})) {
  t.test(title, async (t) => t.strictSame(await load(t, files), expected))
}

t.test('a no-break space stays where it is part of the text', async (t) => {
  t.same(
    await load(t, { 'messages_fr.properties': 'a=Vide\u00a0!\nb=\\u00a0x\nc\\\n d \\\n = e' }),
    { fr: { a: 'Vide\u00a0!', b: '\u00a0x', cd: 'e' } }
  )
})

t.test('Windows-1252', async (t) => {
  t.same(await load(t, { 'messages_fr.properties': Buffer.from('a=l\x92\x80', 'latin1') }), {
    fr: { a: 'l’€' }
  })
})

t.test("a file with no locale is the default locale's", async (t) => {
  const { validate } = await createValidator({
    messages: await load(t, { 'ValidationMessages.properties': 'notBlank=Leer!' }),
    defaultLocale: 'de'
  })
  t.equal((await validate({ notBlank: true }, '')).violations[0].message, 'Leer!')
  t.equal(
    (await validate({ notBlank: true }, '', { locale: 'en' })).violations[0].message,
    'Must not be blank'
  )
})

for (const [files, problem] of [
  [{ 'en.json': '{ "a": "b", }' }, /en\.json: .*JSON/],
  [{ 'en.json': '' }, /en\.json: .*JSON/],
  [{ 'en.json': '["a"]' }, /en\.json: a bundle must be an object/],
  [{ 'en.json': '{ "a": { "b": 5 } }' }, /en\.json: "a.b" must be a text/],
  [
    { 'messages_it.properties': 'a=b\nc=\\u00z1' },
    /messages_it\.properties: line 2 has a \\u escape/
  ],
  [{ 'messages_it.properties': 'a=b\nforgotten' }, /"forgotten" has no text/],
  [{ 'messages_it.properties': Buffer.from([0xff, 0xfe, 0x61]) }, /not valid as that/],
  [{ 'messages_it (copy).properties': 'a=b' }, /is not a locale/],
  [
    { 'it.json': '{ "a": "b" }', 'messages_it.properties': 'a=c' },
    /"a" has another text in it\.json/
  ],
  [
    { 'messages_ru.properties': Buffer.from('a=b\nc=\xcf\xf0\xe8\xe2\xe5\xf2', 'latin1') },
    /line 2 looks like neither UTF-8 nor ISO-8859-1/
  ],
  [
    {
      'messages_it.properties': Buffer.concat([
        Buffer.from('a=già\n'),
        Buffer.from('b=è', 'latin1')
      ])
    },
    /mixes UTF-8 with another encoding, first on line 2/
  ],
  [{ 'notes.txt': '' }, /There is no <locale>.json/]
]) {
  t.test(`refuses with ${problem}`, (t) => t.rejects(load(t, files), problem))
}

t.test('a folder that is not there', (t) =>
  t.rejects(loadMessages(join(t.testdir(), 'none')), /Cannot read the messages in .*none/)
)
