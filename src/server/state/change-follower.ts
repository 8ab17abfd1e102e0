import { setTimeout as delay } from 'node:timers/promises'
import type { RevocationList } from '../../wire/revocation-list.js'
import type { Log } from '../log.js'
import type { Store } from '../store/index.js'
import { messageOf, Unavailable } from '../unavailable.js'

const pollEvery = 100
/** A node that has not read the log for this long may be missing a revocation, and stops answering. */
const cutOffAfter = 10_000
const batch = 5000

type Cache = 'registry' | 'keys'
const caches: readonly Cache[] = ['registry', 'keys']

export interface ChangeFollower {
  /** Reads the log up to its present end. Never fails: a failure is logged, and the next poll tries again. */
  catchUp(): Promise<void>
  /** Throws `Unavailable` unless this node's caches and revocations are recent enough to act on. */
  requireCurrent(): Promise<void>
  /** Whether the latest read succeeded. */
  isConnected(): boolean
  stop(): Promise<void>
}

interface Dependencies {
  readonly store: Pick<Store, 'changes'>
  readonly revocations: RevocationList
  readonly reload: Readonly<Record<Cache, () => Promise<void>>>
  readonly clock: () => number
  readonly log: Log
}

/** Keeps this node's memory in step with what any node, or the command line, writes. */
export async function followChanges({
  store,
  revocations,
  reload,
  clock,
  log,
}: Dependencies): Promise<ChangeFollower> {
  const outdated = new Set<Cache>()
  let position = 0
  let readAt = Number.NEGATIVE_INFINITY
  let connected = true
  const isRecent = () => Math.abs(clock() - readAt) < cutOffAfter

  async function read(): Promise<void> {
    const startedAt = clock()
    const last = await store.changes.lastPosition()
    // After a gap, entries may have been cleaned up. After a restore or a failover, positions are used anew.
    if (!isRecent() || !connected || last < position) {
      for (const cache of caches) outdated.add(cache)
      position = 0
    }
    for (let more = last > position; more; ) {
      const entries = await store.changes.after(position, batch)
      for (const entry of entries) {
        if ('id' in entry.change) revocations.add(entry.change, entry.expiresAt)
        else outdated.add(entry.change.kind)
        position = entry.position
      }
      more = entries.length === batch
    }
    position = Math.max(position, last)
    for (const cache of outdated) {
      await reload[cache]()
      outdated.delete(cache)
    }
    readAt = startedAt
  }

  async function readAndReport(): Promise<void> {
    try {
      await read()
      if (!connected) log.info('the changes log can be read again')
      connected = true
    } catch (error) {
      if (connected) log.error({ reason: messageOf(error) }, 'cannot read the changes log')
      connected = false
    }
  }

  // One read at a time. Those who ask meanwhile share the next, since the one under way may predate their write.
  let running = read()
  let queued: Promise<void> | undefined
  function catchUp(): Promise<void> {
    queued ??= running.then(() => {
      queued = undefined
      running = readAndReport()
      return running
    })
    return queued
  }

  await running
  const timer = setInterval(catchUp, pollEvery).unref()

  return {
    catchUp,
    async requireCurrent() {
      // A process that was merely paused gets one quick try before it refuses anyone.
      if (!isRecent()) await Promise.race([catchUp(), delay(1000, undefined, { ref: false })])
      if (!isRecent())
        throw new Unavailable(`this node has not read the changes log for ${cutOffAfter / 1000} s`)
    },
    isConnected: () => connected,
    async stop() {
      clearInterval(timer)
      await (queued ?? running)
    },
  }
}
