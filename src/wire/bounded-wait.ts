import { keepsBackgroundWork } from './runtime/host.js'

/** How long a request waits for an authority when it can go on without the response. */
const DEFAULT_WAIT_MS = 500

/** Resolves to the result of `work`, or to `undefined` if that takes too long. The work is not cancelled. */
export function awaitAtMost<T>(work: Promise<T>, milliseconds = DEFAULT_WAIT_MS): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, milliseconds, undefined)
    work.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}

/** Waits a moment for `work`, which then goes on in the background. Where it could not go on, it is awaited in full. */
export const awaitBriefly = <T>(work: Promise<T>): Promise<T | undefined> =>
  keepsBackgroundWork ? awaitAtMost(work) : work
