import { onAbort } from '../../wire/abort-listeners.js'
import { keepsBackgroundWork } from '../../wire/runtime/host.js'
import { ClientError } from './client-error.js'

export interface Limits<T> {
  /** Names the call in the error. */
  readonly call: string
  readonly timeoutMs: number
  readonly signal: AbortSignal | null | undefined
  /** Returns a body that is read after the work ends, which `signal` must still be able to abort. */
  readonly unreadBody?: ((value: T) => ReadableStream | null) | undefined
  /** Which server is being waited for. Default: the API. */
  readonly source?: () => ClientError['source']
  /** While the work runs, a function that cancels it is kept in this set. */
  readonly inFlight?: Set<(reason: unknown) => void>
}

/**
 * Runs `work` until it ends, times out or is aborted. It rejects without waiting for `work` to stop, because a token
 * request that other calls share must continue.
 */
export function withDeadline<T>(limits: Limits<T>, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const { call, timeoutMs, signal, unreadBody, source, inFlight } = limits
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted()
    const ended = new AbortController()
    const timer = setTimeout(
      () =>
        end(new ClientError('timed_out', `${call} took longer than ${timeoutMs} ms`, { source: source?.() })),
      timeoutMs,
    )
    const stopListening = onAbort(signal, () => end(signal?.reason))
    inFlight?.add(end)

    function release() {
      clearTimeout(timer)
      stopListening()
      inFlight?.delete(end)
    }
    function end(reason: unknown) {
      release()
      reject(reason)
      ended.abort(reason)
    }

    work(ended.signal).then((value) => {
      release()
      const body = signal && unreadBody?.(value)
      if (body && keepsBackgroundWork) abortWhileReadable(body, ended, signal)
      // On an edge runtime the signal lasts no longer than the request, and weak references may be missing.
      else if (body) onAbort(signal, () => ended.abort(signal.reason))
      resolve(value)
    }, end)
  })
}

/** Keeps each controller alive for as long as somebody can read its body. */
const controllersOf = new WeakMap<ReadableStream, AbortController[]>()
let whenCollected: FinalizationRegistry<() => void> | undefined

/** Nothing tells us when the caller is done with a body, so `signal` holds the controller weakly. */
function abortWhileReadable(body: ReadableStream, controller: AbortController, signal: AbortSignal): void {
  controllersOf.set(body, [...(controllersOf.get(body) ?? []), controller])
  const held = new WeakRef(controller)
  const stopListening = onAbort(signal, () => held.deref()?.abort(signal.reason))
  whenCollected ??= new FinalizationRegistry((stop) => stop())
  whenCollected.register(controller, stopListening)
}

/** Waits, and leaves no timer behind if `signal` ends the wait. */
export function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted()
    const timer = setTimeout(() => {
      signal.removeEventListener('abort', cancel)
      resolve()
    }, milliseconds)
    function cancel() {
      clearTimeout(timer)
      reject(signal.reason)
    }
    signal.addEventListener('abort', cancel, { once: true })
  })
}
