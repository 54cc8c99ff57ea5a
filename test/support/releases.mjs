// The releases of Fastify and Zod that `test/versions.mjs lines` installs.
const release = (name) => (range) => ({
  name,
  range,
  alias: `${name}-${range.replace('~', 'line-')}`
})

const minorLines = Array.from({ length: 12 }, (_, minor) => `~5.${minor + 1}.0`)

/** The oldest comes first. 5.12.2 changed what it takes from an asynchronous validator. */
export const FASTIFY_RELEASES = ['5.0.0', ...minorLines, '5.12.1', '5.12.2'].map(release('fastify'))

/** The oldest, and both sides of the two releases that changed how metadata is kept. */
export const ZOD_RELEASES = ['4.0.0', '4.1.12', '4.1.13', '4.2.1', '4.3.0'].map(release('zod'))

export const RELEASES = [...FASTIFY_RELEASES, ...ZOD_RELEASES]
