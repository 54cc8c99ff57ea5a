import { readFile } from 'node:fs/promises'
import type { FastifyInstance } from 'fastify'
import { assetPath } from '../assets.js'

const FILES = [
  ['/', 'index.html', 'text/html'],
  ['/page.css', 'page.css', 'text/css'],
  ['/page.js', 'page.js', 'text/javascript'],
  ['/labels.js', 'labels.js', 'text/javascript']
] as const

export async function pageRoutes(app: FastifyInstance): Promise<void> {
  for (const [url, file, type] of FILES) {
    const content = await readFile(assetPath('public', file))
    app.get(url, { schema: { hide: true } }, (_request, reply) =>
      reply
        .type(`${type}; charset=utf-8`)
        .header('content-security-policy', "default-src 'self'; img-src 'self' data:")
        .send(content)
    )
  }
}
