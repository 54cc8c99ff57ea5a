// One process for both steps, which the start script puts in the shell's place with `exec` (Windows
// has none, and falls back), so that the signals which npm passes on reach the server.
await import('./setup.mjs')
await import('../dist/example/server.js')
