import js from '@eslint/js'
import globals from 'globals'
import typescript from 'typescript-eslint'
import { oneWayImports } from './scripts/one-way-imports.mjs'

/**
 * For each folder, its parts, lowest first. A part may import only from itself and from those
 * before it. A name that ends in a slash is a folder, and any other is a file.
 */
const STACKS = {
  lib: [
    'base/',
    'rules/',
    'database/',
    'derive/',
    'compile/',
    'shape/',
    'lookup/',
    'decide/',
    'report/',
    'write-errors/',
    'engine/',
    'cli/'
  ],
  'lib/database': [
    'columns/',
    'sql-parser/',
    'metadata/',
    'driver',
    'dialect',
    'connection/',
    'catalog/',
    'filters/',
    'probes/',
    'query/',
    'sql-builder/',
    'batching/',
    'drivers/',
    'dialects/',
    'database',
    'write/',
    'locks/'
  ],
  'lib/write-errors': [
    'capture/',
    'galera/',
    'recheck/',
    'diagnose/',
    'write-attempt',
    'explain',
    'index'
  ],
  plugins: [
    'options',
    'plugin-state',
    'compat/',
    'precognition/',
    'validation/',
    'errors/',
    'openapi/',
    'routes/',
    'plugin',
    'api',
    'zod-metadata',
    'zod-types',
    'index'
  ]
}

const onlyInAjvFolder = "Only lib/compile/ajv reaches into Ajv's code generator."
const CODE_GENERATOR = [
  { regex: '^ajv/', message: onlyInAjvFolder },
  {
    regex: '^ajv$',
    importNames: ['_', 'str', 'nil', 'Name', 'KeywordCxt'],
    message: onlyInAjvFolder
  }
]

const APP_FOLDERS = '(plugins|example|db|schemas)'
const OUTSIDE_LIB = [
  { regex: `^(\\.\\./)+${APP_FOLDERS}/`, message: 'lib/ imports nothing that is built on it.' },
  { regex: '^fastify(-plugin|-schema-rules)?($|/)', message: 'lib/ is free of Fastify.' }
]
const DIALECTS = {
  regex: '/dialects/',
  message: 'Only lib/database knows which database it has.'
}
const INSIDE_WRITE_ERRORS = {
  regex: '/write-errors/(?!index\\.js$)',
  message: 'Import from lib/write-errors/index.js, the only entry of that folder.'
}

const restrictImports = (files, patterns) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns }] }
})

export default [
  { ignores: ['dist', '.tap', 'data'] },
  js.configs.recommended,
  ...typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      curly: 'error',
      'no-nested-ternary': 'error',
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
  {
    files: ['{lib,plugins}/**/*.ts'],
    plugins: { layers: { rules: { 'one-way': oneWayImports } } },
    rules: { 'layers/one-way': ['error', STACKS] }
  },
  restrictImports(
    ['lib/**/*.ts'],
    [...OUTSIDE_LIB, ...CODE_GENERATOR, DIALECTS, INSIDE_WRITE_ERRORS]
  ),
  restrictImports(['plugins/**/*.{ts,mts}'], [INSIDE_WRITE_ERRORS]),
  restrictImports(['lib/compile/ajv/*.ts'], [...OUTSIDE_LIB, DIALECTS]),
  restrictImports(['lib/database/**/*.ts'], [...OUTSIDE_LIB, ...CODE_GENERATOR]),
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
  // These were released, and stay as they are.
  { files: ['db/migrations/00[1-4]-*.ts', 'test/types/released.mts'], rules: { curly: 'off' } },
  { files: ['example/public/*.js'], languageOptions: { globals: globals.browser } }
]
