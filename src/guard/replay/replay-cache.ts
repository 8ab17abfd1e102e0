import type { Unavailable } from '../core/scheme.js'
import type { SingleUse } from './replay-store.js'

/** It takes this many callers to use up the reserve. */
const RESERVE_SHARES = 1000

/** Counts the entries of one caller. */
interface Quota {
  readonly caller: string
  held: number
}

const full = (setting: string): Unavailable => ({
  state: 'unavailable',
  reason: `this caller has used up its share of ${setting}`,
  retryAfterSeconds: 5,
})

/**
 * Tells whether an id is used for the first time (RFC 9449 §11.1). Entries are never evicted early, because a flood
 * could then make a replay possible. Instead, a caller may hold no more entries than it leaves free, and the last
 * quarter is reserved for callers with few entries. So a flood blocks only its sender.
 */
export function createReplayCache(
  capacity: number,
  clock: () => number,
  setting = 'dpop.maxProofs',
): (use: SingleUse) => boolean | Unavailable {
  const reserve = capacity / 4
  const owners = new Map<string, Quota>()
  const quotas = new Map<string, Quota>()
  const idsByExpirySecond = new Map<number, string[]>()
  let sweptSecond = 0
  let forgottenSecond = 0

  function sweep(now: number): void {
    sweptSecond = now
    for (const [second, ids] of idsByExpirySecond) {
      if (second > now) continue
      for (const id of ids) forget(id)
      idsByExpirySecond.delete(second)
      forgottenSecond = Math.max(forgottenSecond, second)
    }
  }

  function forget(id: string): void {
    const quota = owners.get(id)
    owners.delete(id)
    if (quota && --quota.held === 0) quotas.delete(quota.caller)
  }

  function hasRoom({ held }: Quota): boolean {
    const free = capacity - owners.size
    return free > 0 && (held < free - reserve || held < reserve / RESERVE_SHARES)
  }

  return ({ id, expiresAt, caller }) => {
    const now = Math.floor(clock() / 1000)
    if (now !== sweptSecond) sweep(now)
    const second = Math.ceil(expiresAt / 1000)
    // If the clock is set back, an id that was already swept must not become usable again.
    if (owners.has(id) || second <= forgottenSecond) return false

    const quota = quotas.get(caller) ?? { caller, held: 0 }
    if (!hasRoom(quota)) return full(setting)
    quota.held += 1
    quotas.set(caller, quota)
    owners.set(id, quota)
    const ids = idsByExpirySecond.get(second)
    if (ids) ids.push(id)
    else idsByExpirySecond.set(second, [id])
    return true
  }
}
