export type Awaitable<T> = T | Promise<T>

/** Like `then`, but stays synchronous for a plain value: a token already seen costs no promise. */
export function andThen<T, U>(value: Awaitable<T>, next: (value: T) => Awaitable<U>): Awaitable<U> {
  return value instanceof Promise ? value.then(next) : next(value)
}
