import { ClientError } from './client-error.js'

interface Limits {
  /** Names the call in the error. */
  readonly call: string
  readonly timeoutMs: number
  readonly signal: AbortSignal | null | undefined
}

/**
 * Runs `work` until it ends, its time is up or the caller aborts. It does not wait for `work` to notice,
 * because a token request that other calls share must go on.
 */
export function withDeadline<T>(limits: Limits, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const { call, timeoutMs, signal } = limits
  return new Promise<T>((resolve, reject) => {
    signal?.throwIfAborted()
    const deadline = new AbortController()
    const timer = setTimeout(() => {
      fail(new ClientError('timed_out', `${call} took longer than ${timeoutMs} ms`))
      deadline.abort()
    }, timeoutMs)
    const onAbort = () => fail(signal?.reason)
    signal?.addEventListener('abort', onAbort)

    function release() {
      clearTimeout(timer)
      signal?.removeEventListener('abort', onAbort)
    }
    function fail(error: unknown) {
      release()
      reject(error)
    }

    work(signal ? AbortSignal.any([signal, deadline.signal]) : deadline.signal).then((value) => {
      release()
      resolve(value)
    }, fail)
  })
}
