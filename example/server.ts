import { knexConfig } from '../db/config.js'
import { buildBookstore } from './app.js'

async function main(): Promise<void> {
  const app = await buildBookstore(knexConfig(process.env.DATABASE_URL), {
    logger: { level: process.env.LOG_LEVEL ?? 'info' }
  })
  // Ctrl+C under npm arrives twice, from the terminal and from npm, so the listeners stay.
  let closing: Promise<unknown> | undefined
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.on(signal, () => void (closing ??= app.close()))
  }
  await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT || 3000) })
}

main().catch((error: unknown) => {
  console.error(error)
  process.exit(1)
})
