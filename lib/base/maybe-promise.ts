/**
 * A value that is usually there at once. A request that its cache answers takes a few microseconds
 * in all, to which each `await` and timer would add noticeably.
 */
export type MaybePromise<T = void> = T | Promise<T>

export function after<T, R>(
  value: MaybePromise<T>,
  next: (value: T) => MaybePromise<R>
): MaybePromise<R> {
  return value instanceof Promise ? value.then(next) : next(value)
}
