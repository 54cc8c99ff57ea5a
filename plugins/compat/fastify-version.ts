import type { FastifyInstance } from 'fastify'

/** Whether the app's Fastify is older than a version such as '5.12.2'. */
export function isBefore(fastify: FastifyInstance, version: string): boolean {
  const [release = ''] = fastify.version.split('-')
  return release.localeCompare(version, 'en', { numeric: true }) < 0
}
