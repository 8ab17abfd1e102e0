import { newSecret } from '../core/secrets.js'
import type { SessionStore } from '../stores/session-store.js'

/** If the instance that holds a lease dies, the lease expires after this long. */
const LEASE_MS = 30_000
const HEARTBEAT_MS = 5_000

/**
 * Runs `task` while holding a lease, and returns false without running it if another instance holds the
 * lease.
 */
export async function withLease(
  store: SessionStore,
  key: string,
  task: () => Promise<void>,
): Promise<boolean> {
  const holder = newSecret()
  const claim = (expected: string | undefined) => store.set(key, holder, { expected, ttlMs: LEASE_MS })
  // If the release fails, the lease expires by itself.
  const release = () => store.delete(key, holder).catch(() => {})

  const isHeld = await claim(undefined).catch((error) => {
    // The store may still apply a write that timed out, so release the lease in case it does.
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
