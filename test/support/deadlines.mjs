import { setImmediate as nextTurn } from 'node:timers/promises'
import { PATIENT } from './apps.mjs'

/**
 * Gives a function that lets the deadlines of `PATIENT` limits pass now. A test then chooses the
 * statement that times out, and needs no short timeout that a busy machine would reach too early.
 */
export function controlDeadlines(t) {
  const { setTimeout, clearTimeout } = globalThis
  const pending = new Map()
  globalThis.setTimeout = (callback, ms, ...rest) => {
    const timer = setTimeout(callback, ms, ...rest)
    if (ms > PATIENT.timeoutMs / 2 && ms <= PATIENT.timeoutMs) {
      pending.set(timer, callback)
    }
    return timer
  }
  globalThis.clearTimeout = (timer) => {
    pending.delete(timer)
    clearTimeout(timer)
  }
  t.teardown(() => Object.assign(globalThis, { setTimeout, clearTimeout }))

  return async function expire() {
    for (const timer of [...pending.keys()]) {
      const callback = pending.get(timer)
      globalThis.clearTimeout(timer)
      if (callback !== undefined) {
        setImmediate(callback)
      }
      await nextTurn()
    }
  }
}
