import { ClientError } from './client-error.js'

export interface Limits {
  /** Names the call in the error. */
  readonly call: string
  readonly timeoutMs: number
  readonly signal: AbortSignal | null | undefined
  /** The work leaves a body to be read, which `signal` must still be able to end. */
  readonly leavesBody?: boolean
  /** Which server is being waited for. Default: the API. */
  readonly source?: () => ClientError['source']
  /** Holds a function that ends the work, for as long as it runs. */
  readonly underWay?: Set<(reason: unknown) => void>
}

/**
 * Runs `work` until it ends, its time is up or the caller aborts. It does not wait for `work` to notice,
 * because a token request that other calls share must go on.
 */
export function withDeadline<T>(limits: Limits, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const { call, timeoutMs, signal, leavesBody, source, underWay } = limits
  return new Promise<T>((resolve, reject) => {
    signal?.throwIfAborted()
    const ended = new AbortController()
    const timer = setTimeout(
      () =>
        end(new ClientError('timed_out', `${call} took longer than ${timeoutMs} ms`, { source: source?.() })),
      timeoutMs,
    )
    const onAbort = () => end(signal?.reason)
    signal?.addEventListener('abort', onAbort)
    underWay?.add(end)

    function release() {
      clearTimeout(timer)
      signal?.removeEventListener('abort', onAbort)
      underWay?.delete(end)
    }
    function end(reason: unknown) {
      release()
      reject(reason)
      ended.abort(reason)
    }

    // Only where it is needed: in Node 20, `any` leaves something on a long-lived signal for good.
    work(signal && leavesBody ? AbortSignal.any([signal, ended.signal]) : ended.signal).then((value) => {
      release()
      resolve(value)
    }, end)
  })
}

/** Waits, and leaves no timer behind if `signal` ends the wait. */
export function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted()
    const timer = setTimeout(() => {
      signal.removeEventListener('abort', onAbort)
      resolve()
    }, milliseconds)
    function onAbort() {
      clearTimeout(timer)
      reject(signal.reason)
    }
    signal.addEventListener('abort', onAbort, { once: true })
  })
}
