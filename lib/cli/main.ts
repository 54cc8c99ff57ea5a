#!/usr/bin/env node
import { messageOf } from '../base/errors.js'
import { withoutPasswords } from './passwords.js'
import { runCommand } from './schema-command.js'

const FAILED = 2

const args = process.argv.slice(2)
const url = process.env.DATABASE_URL
const complain = (text: string): void => console.error(withoutPasswords(text, [...args, url ?? '']))

// The exit code is set, and the process left to end by itself, so that a pipe gets all of the
// output.
runCommand(args, url, { print: (text) => process.stdout.write(text), complain }).then(
  (exitCode) => {
    process.exitCode = exitCode
  },
  (error: unknown) => {
    complain(`fastify-schema-rules: ${messageOf(error)}`)
    process.exitCode = FAILED
  }
)
