import { newSecret } from '../core/secrets.js'
import type { SessionStore } from '../stores/session-store.js'

/** How long a lease outlives an instance that has died. */
const LEASE_MS = 30_000
const HEARTBEAT_MS = 5_000

/** Runs `task` unless another instance holds the lease, and keeps the lease for as long as the task takes. */
export async function withLease(
  store: SessionStore,
  key: string,
  task: () => Promise<void>,
): Promise<boolean> {
  const holder = newSecret()
  const claim = (expected: string | undefined) => store.set(key, holder, { expected, ttlMs: LEASE_MS })
  // A lease that cannot be given back runs out by itself.
  const release = () => store.delete(key, holder).catch(() => {})

  const isHeld = await claim(undefined).catch((error) => {
    // A claim that timed out may yet be carried out.
    void release()
    throw error
  })
  if (!isHeld) return false

  const heartbeat = setInterval(() => claim(holder).catch(() => {}), HEARTBEAT_MS).unref()
  try {
    await task()
    return true
  } finally {
    clearInterval(heartbeat)
    await release()
  }
}
