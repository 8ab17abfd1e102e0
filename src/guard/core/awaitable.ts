export type Awaitable<T> = T | Promise<T>

/** Works like `then`, but stays synchronous for a plain value, so a cached token costs no promise. */
export function andThen<T, U>(value: Awaitable<T>, next: (value: T) => Awaitable<U>): Awaitable<U> {
  return value instanceof Promise ? value.then(next) : next(value)
}

/** A framework would run the next handler if it were given `undefined` or `'route'` as an error. */
const asError = (cause: unknown): Error =>
  typeof cause === 'object' && cause !== null
    ? (cause as Error)
    : new Error('postern: a step failed', { cause })

/** Passes a value or a promise's result to the callbacks of a framework. */
export function proceed<T>(value: Awaitable<T>, fail: (error: Error) => void, use: (value: T) => void): void {
  if (value instanceof Promise) value.then(use).catch((cause) => fail(asError(cause)))
  else use(value)
}
