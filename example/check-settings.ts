// Validation with no server: npm run check-settings -- MYSQL
import { createValidator } from 'fastify-schema-rules'
import { settings } from '../schemas/settings.js'

async function main(dbType = 'POSTGRES'): Promise<void> {
  const validator = await createValidator()
  const result = await validator.validate(settings, { dbType })
  if (result.valid) {
    return console.log(`The settings are valid: dbType is ${dbType}`)
  }
  for (const { field, rule, message } of result.violations) {
    console.log(`${field} = ${dbType} breaks ${rule}: ${message}`)
  }
  process.exitCode = 1
}

void main(process.argv[2])
