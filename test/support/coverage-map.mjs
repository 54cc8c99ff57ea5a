// Which files a test counts towards. tap measures the build, and reports on the sources through its
// source maps.
const LIBRARY = ['dist/{lib,plugins}/**/*.{js,mjs}']

/** These spend their time in npm and the compiler, which measuring would only slow down. */
const UNMEASURED = [
  'test/compat/package.test.mjs',
  'test/compat/types.test.mjs',
  'test/docs/architecture.test.mjs'
]

export default (testFile) => (UNMEASURED.includes(testFile) ? null : LIBRARY)
