// One process for both steps, so that the signals which npm passes on reach the server.
await import('./setup.mjs')
await import('../dist/example/server.js')
