import type { Unavailable } from '../core/scheme.js'
import type { SingleUse } from './replay-store.js'

/** It takes this many callers to use up the reserve. */
const RESERVE_SHARES = 1000

/** Counts the entries of one caller. */
interface Account {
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
export function createReplayMemory(
  capacity: number,
  clock: () => number,
  setting = 'dpop.maxProofs',
): (use: SingleUse) => boolean | Unavailable {
  const reserve = capacity / 4
  const owners = new Map<string, Account>()
  const accounts = new Map<string, Account>()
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
    const account = owners.get(id)
    owners.delete(id)
    if (account && --account.held === 0) accounts.delete(account.caller)
  }

  function hasRoom({ held }: Account): boolean {
    const free = capacity - owners.size
    return free > 0 && (held < free - reserve || held < reserve / RESERVE_SHARES)
  }

  return ({ id, expiresAt, caller }) => {
    const now = Math.floor(clock() / 1000)
    if (now !== sweptSecond) sweep(now)
    const second = Math.ceil(expiresAt / 1000)
    // If the clock is set back, an id that was already swept must not become usable again.
    if (owners.has(id) || second <= forgottenSecond) return false

    const account = accounts.get(caller) ?? { caller, held: 0 }
    if (!hasRoom(account)) return full(setting)
    account.held += 1
    accounts.set(caller, account)
    owners.set(id, account)
    const ids = idsByExpirySecond.get(second)
    if (ids) ids.push(id)
    else idsByExpirySecond.set(second, [id])
    return true
  }
}
