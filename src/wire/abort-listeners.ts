// A signal may last as long as the program. `AbortSignal.any` would leave a little on it for each request, and Node
// warns of a leak once it has more than ten listeners. So all requests share one listener, and each leaves when done.

const listenersOf = new WeakMap<AbortSignal, Set<() => void>>()

function notify(this: AbortSignal): void {
  for (const listener of listenersOf.get(this) ?? []) listener()
}

/** Calls `listener` when `signal` aborts, or at once if it already has. The returned function stops listening. */
export function onAbort(signal: AbortSignal | null | undefined, listener: () => void): () => void {
  if (signal?.aborted) listener()
  if (!signal || signal.aborted) return () => {}

  const listeners = listenersOf.get(signal) ?? new Set()
  if (listeners.size === 0) signal.addEventListener('abort', notify)
  listenersOf.set(signal, listeners.add(listener))
  return () => {
    listeners.delete(listener)
    if (listeners.size === 0) signal.removeEventListener('abort', notify)
  }
}
