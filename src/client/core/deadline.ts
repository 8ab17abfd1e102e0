import { ClientError } from './client-error.js'

export interface Limits {
  /** Names the call in the error. */
  readonly call: string
  readonly timeoutMs: number
  readonly signal: AbortSignal | null | undefined
  /** The body is read after the work ends, and `signal` must still be able to abort it. */
  readonly leavesBody?: boolean
  /** Which server is being waited for. Default: the API. */
  readonly source?: () => ClientError['source']
  /** While the work runs, a function that cancels it is kept in this set. */
  readonly inFlight?: Set<(reason: unknown) => void>
}

/**
 * Runs `work` until it ends, times out or is aborted. It rejects without waiting for `work` to stop, because a token
 * request that other calls share must continue.
 */
export function withDeadline<T>(limits: Limits, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const { call, timeoutMs, signal, leavesBody, source, inFlight } = limits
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
    inFlight?.add(end)

    function release() {
      clearTimeout(timer)
      signal?.removeEventListener('abort', onAbort)
      inFlight?.delete(end)
    }
    function end(reason: unknown) {
      release()
      reject(reason)
      ended.abort(reason)
    }

    // `AbortSignal.any` is used only when needed, because on Node 20 it leaks memory on a long-lived signal.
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
