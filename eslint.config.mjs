import js from '@eslint/js'
import globals from 'globals'
import typescript from 'typescript-eslint'

/** The folders of lib/, lowest first. Each may import only from itself and from those before it. */
const LAYERS = [
  'base',
  'rules',
  'database',
  'derive',
  'compile',
  'shape',
  'lookup',
  'decide',
  'report',
  'engine',
  'cli'
]

const onlyInAjvFolder = "Only lib/compile/ajv reaches into Ajv's code generator."
const CODE_GENERATOR = [
  { regex: '^ajv/', message: onlyInAjvFolder },
  {
    regex: '^ajv$',
    importNames: ['_', 'str', 'nil', 'Name', 'KeywordCxt'],
    message: onlyInAjvFolder
  }
]

const layering = LAYERS.flatMap((layer, index) => {
  const above = [...LAYERS.slice(index + 1), 'plugins', 'example', 'db', 'schemas']
  const patterns = [
    {
      regex: `^(\\.\\./)+(lib/)?(${above.join('|')})/`,
      message: `lib/${layer} may import only from the layers below it. See docs/architecture.md.`
    },
    { regex: '^fastify(-plugin|-schema-rules)?($|/)', message: 'lib/ is free of Fastify.' }
  ]
  if (layer !== 'database') {
    patterns.push({
      regex: '/dialects/',
      message: 'Only lib/database knows which database it has.'
    })
  }
  const restrict = (more) => ({
    'no-restricted-imports': ['error', { patterns: [...patterns, ...more] }]
  })
  return [
    { files: [`lib/${layer}/**/*.ts`], rules: restrict(CODE_GENERATOR) },
    { files: [`lib/${layer}/ajv/*.ts`], rules: restrict([]) }
  ]
})

export default [
  { ignores: ['dist', '.tap', 'data'] },
  js.configs.recommended,
  ...typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      curly: 'error',
      '@typescript-eslint/no-unused-vars': [
        'error',
        { ignoreRestSiblings: true, argsIgnorePattern: '^_' }
      ]
    }
  },
  {
    files: ['{lib,plugins,schemas,db,example}/**/*.ts'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }]
    }
  },
  ...layering,
  {
    files: ['lib/**/*.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: 'TSImportType, ImportExpression[source.value=/^\\./]',
          message: 'Use an import declaration, which the layers are checked on.'
        }
      ]
    }
  },
  {
    files: ['lib/**/*.ts'],
    ignores: LAYERS.map((layer) => `lib/${layer}/**`),
    rules: {
      'no-restricted-syntax': [
        'error',
        { selector: 'Program', message: 'A file of lib/ belongs in one of the layers.' }
      ]
    }
  },
  // These were released, and stay as they are.
  { files: ['db/migrations/00[1-4]-*.ts', 'test/types/released.mts'], rules: { curly: 'off' } },
  { files: ['example/public/*.js'], languageOptions: { globals: globals.browser } }
]
