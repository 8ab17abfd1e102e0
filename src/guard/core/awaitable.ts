export type Awaitable<T> = T | Promise<T>

/** Like `then`, but stays synchronous for a plain value: a token already seen costs no promise. */
export function andThen<T, U>(value: Awaitable<T>, next: (value: T) => Awaitable<U>): Awaitable<U> {
  return value instanceof Promise ? value.then(next) : next(value)
}

/** Given `undefined` or `'route'` as an error, a framework would carry on. */
const asError = (cause: unknown): Error =>
  typeof cause === 'object' && cause !== null
    ? (cause as Error)
    : new Error('postern: a step failed', { cause })

/** For frameworks that take a callback. */
export function proceed<T>(value: Awaitable<T>, fail: (error: Error) => void, use: (value: T) => void): void {
  if (value instanceof Promise) value.then(use).catch((cause) => fail(asError(cause)))
  else use(value)
}
