import { setTimeout as delay } from 'node:timers/promises'
import { messageOf } from '../../../wire/error-message.js'
import type { Log } from '../../core/log.js'
import { Unavailable } from '../../core/unavailable.js'
import type { Store } from '../../store/index.js'
import { isForFeed, type LoggedChange, startOfLog } from '../../store/repositories/changes.js'
import type { RevocationJournal } from './revocation-journal.js'

const pollEvery = 100
/** A node that has not read the log for this long may be missing a revocation, and stops answering. */
const cutOffAfter = 10_000
const batch = 5000

export interface ChangeFollower {
  /** Reads the log to its current end. It never rejects: a failure is logged, and the next poll tries again. */
  catchUp(): Promise<void>
  /** Like `catchUp`, but it waits for at most a second, and not at all during a known outage. */
  catchUpBriefly(): Promise<void>
  /** Throws `Unavailable` unless this node's caches and revocations are recent enough to act on. */
  requireCurrent(): Promise<void>
  /** Whether the latest read succeeded. */
  isConnected(): boolean
  /** Milliseconds since the latest read that succeeded. */
  lag(): number
  stop(): Promise<void>
}

interface Dependencies {
  readonly store: Pick<Store, 'changesReader'>
  readonly revocations: RevocationJournal
  readonly reload: {
    /** `clientIds` is given if only those clients have changed. */
    registry(clientIds?: readonly string[]): Promise<void>
    keys(): Promise<void>
    selfRegistered?(clientIds: readonly string[]): void
    /** Without `ids`, any connection may have changed. */
    connections?(ids?: readonly string[]): void
  }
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
  let bookmark = startOfLog
  let readAt = Number.NEGATIVE_INFINITY
  let connected = true
  const isRecent = () => Math.abs(clock() - readAt) < cutOffAfter

  async function entriesBetween(start: number, end: number, skipsRegistry: boolean): Promise<LoggedChange[]> {
    const entries: LoggedChange[] = []
    for (let more = start < end; more; ) {
      const found = await store.changesReader.after(entries.at(-1)?.position ?? start, batch, {
        skipsRegistry,
      })
      entries.push(...found)
      more = found.length === batch
    }
    return entries.filter(({ position }) => position <= end)
  }

  async function read(): Promise<void> {
    const startedAt = clock()
    const end = await store.changesReader.end(bookmark)
    if (end.wasSetBack) log.warn('the database was set back: reading keys, clients and revocations again')
    // After a gap, entries may have been deleted.
    const startsOver = end.wasSetBack || !isRecent() || !connected
    const entries = await entriesBetween(startsOver ? 0 : bookmark.position, end.position, startsOver)

    // The table keeps an expired entry until it is next cleaned up.
    const live = entries.filter(isForFeed).filter(({ expiresAt }) => expiresAt > startedAt)
    if (startsOver) revocations.replace(live)
    else revocations.append(live)
    bookmark = end

    // If a reload fails, the next read starts over, so no change is lost.
    const changed = entries.flatMap(({ change }) => (change.kind === 'registry' ? [change.clientId] : []))
    if (startsOver || !changed.every((clientId) => clientId !== undefined)) await reload.registry()
    else if (changed.length > 0) await reload.registry(changed)
    const selfRegistered = entries.flatMap(({ change }) =>
      change.kind === 'self-registered' ? change.clientId : [],
    )
    if (selfRegistered.length > 0) reload.selfRegistered?.(selfRegistered)
    if (startsOver || entries.some(({ change }) => change.kind === 'keys')) await reload.keys()
    const connectionIds = entries.flatMap(({ change }) =>
      change.kind === 'connection' ? change.connectionId : [],
    )
    if (startsOver || connectionIds.length > 0) reload.connections?.(startsOver ? undefined : connectionIds)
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

  // Only one read runs at a time. Callers that arrive during it share the next one, because the current read
  // may have started before their write.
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

  const quickTry = () => Promise.race([catchUp(), delay(1000, undefined, { ref: false })])

  await running
  const timer = setInterval(catchUp, pollEvery).unref()

  return {
    catchUp,
    async catchUpBriefly() {
      if (connected) await quickTry()
    },
    async requireCurrent() {
      // A process that was merely paused gets one quick try before it refuses anyone.
      if (!isRecent()) await quickTry()
      if (!isRecent())
        throw new Unavailable(`this node has not read the changes log for ${cutOffAfter / 1000} s`)
    },
    isConnected: () => connected,
    lag: () => Math.max(0, clock() - readAt),
    async stop() {
      clearInterval(timer)
      await (queued ?? running)
    },
  }
}
