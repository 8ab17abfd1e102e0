import { randomUUID } from 'node:crypto'
import { EventEmitter, once } from 'node:events'
import type { FeedEntry, FeedPage } from '../wire/revocation-feed.js'
import { createRevocationList, type Revocation } from '../wire/revocation-list.js'

/** No entry is ever dropped, because a test's token may live for any time. This is in the year 2286. */
const FOR_EVER = 10 ** 10
const LONGEST_POLL_MS = 30_000
/** A reader that has not come back by then is taken to be closed. A live one needs about 100 ms. */
const READER_TIMEOUT_MS = 2_000

export type Revocations = ReturnType<typeof createRevocations>

/** Keeps the revocations, and serves them as postern's feed does. Every reader gets every entry. */
export function createRevocations() {
  const list = createRevocationList()
  const entries: FeedEntry[] = []
  const userVersions = new Map<unknown, number>()
  /** For each reader, how many entries it has confirmed by sending a cursor. */
  const readers = new Map<string, number>()
  const events = new EventEmitter().setMaxListeners(0)

  async function waitUntil(isDone: () => boolean, ms: number, gone?: AbortSignal): Promise<void> {
    const waiting = new AbortController()
    const stop = () => waiting.abort()
    const timer = setTimeout(stop, ms)
    gone?.addEventListener('abort', stop)
    while (!isDone() && !waiting.signal.aborted) {
      await once(events, 'change', { signal: waiting.signal }).catch(() => {})
    }
    clearTimeout(timer)
  }

  function add(revocation: Revocation): void {
    list.add(revocation, FOR_EVER * 1000)
    entries.push({ ...revocation, exp: FOR_EVER })
    events.emit('change')
  }

  const versionOf = (subject: unknown) => userVersions.get(subject) ?? 0

  return {
    add,
    versionOf,
    covers: (claims: Readonly<Record<string, unknown>>) => list.causeFor(claims) !== undefined,

    addUser(id: string): void {
      userVersions.set(id, versionOf(id) + 1)
      add({ kind: 'user', id, version: versionOf(id) })
    },

    /** Resolves when each reader has applied the entries so far, so that a test need not poll. */
    async delivered(): Promise<void> {
      const { length } = entries
      const behind = () => [...readers].filter(([, confirmed]) => confirmed < length)
      await waitUntil(() => behind().length === 0, READER_TIMEOUT_MS)
      for (const [reader] of behind()) readers.delete(reader)
    },

    /** Answers one poll. A cursor is the reader's id and the number of entries that it has. */
    async poll(params: URLSearchParams, gone: AbortSignal): Promise<FeedPage> {
      const [id = '', count] = (params.get('cursor') ?? '').split('.')
      const snapshot = !readers.has(id) || !(Number(count) <= entries.length)
      const [reader, from] = snapshot ? [randomUUID(), 0] : [id, Number(count)]
      readers.set(reader, from)
      events.emit('change')

      const waitMs = snapshot ? 0 : Math.min(Number(params.get('wait')) * 1000 || 0, LONGEST_POLL_MS)
      if (waitMs > 0) await waitUntil(() => entries.length > from, waitMs, gone)
      if (gone.aborted && readers.delete(reader)) events.emit('change')
      return {
        snapshot,
        revocations: entries.slice(from),
        cursor: `${reader}.${entries.length}`,
        more: false,
      }
    },
  }
}
