import { hash } from 'node:crypto'
import { isHint } from '../../../wire/revocation-feed.js'
import { createRevocationList, type RevocationList } from '../../../wire/revocation-list.js'
import type { LoggedFeedChange } from '../../store/repositories/changes.js'

/** This cursor comes before every entry. */
export const firstCursor = '0'

/** Holds a node's unexpired revocations: by id for its own checks, and with hints, in log order, for the feed. */
export interface RevocationJournal extends Pick<RevocationList, 'causeFor' | 'dropExpired'> {
  append(entries: readonly LoggedFeedChange[]): void
  replace(entries: readonly LoggedFeedChange[]): void
  /**
   * Returns the entries after a cursor. Returns `undefined` if the cursor's own entry has expired, has not
   * been read yet, or was lost in a restore.
   */
  after(cursor: string, limit: number): readonly LoggedFeedChange[] | undefined
  /** Resolves at the next change, when `until` aborts, or on `close`. */
  nextChange(until: AbortSignal): Promise<void>
  /** Resolves every pending `nextChange`, so that long polls do not delay a shutdown. */
  close(): void
  isClosed(): boolean
}

/**
 * An entry has the same cursor on every node. It includes a hash, because a restored database reuses
 * positions.
 */
export const cursorAt = (entry: LoggedFeedChange): string =>
  `${entry.position}.${hash('sha256', JSON.stringify(entry), 'base64url').slice(0, 16)}`

export function createRevocationJournal(): RevocationJournal {
  let list = createRevocationList()
  let entries: LoggedFeedChange[] = []
  let isClosed = false
  const waiting = new Set<() => void>()

  function wakeAll(): void {
    for (const wake of waiting) wake()
  }

  function append(added: readonly LoggedFeedChange[]): void {
    for (const entry of added) {
      if (!isHint(entry.change)) list.add(entry.change, entry.expiresAt)
      entries.push(entry)
    }
    if (added.length > 0) wakeAll()
  }

  return {
    append,
    replace(all) {
      list = createRevocationList()
      entries = []
      append(all)
      wakeAll()
    },
    causeFor: (claims) => list.causeFor(claims),
    dropExpired(now) {
      list.dropExpired(now)
      entries = entries.filter(({ expiresAt }) => expiresAt > now)
    },
    after(cursor, limit) {
      if (cursor === firstCursor) return entries.slice(0, limit)
      const position = Number.parseInt(cursor, 10)
      // The search runs backwards, because nearly every reader is up to date.
      const place = entries.findLastIndex((entry) => entry.position <= position)
      const entry = entries[place]
      return entry && cursorAt(entry) === cursor ? entries.slice(place + 1, place + 1 + limit) : undefined
    },
    nextChange: (until) =>
      new Promise((resolve) => {
        function wake() {
          waiting.delete(wake)
          until.removeEventListener('abort', wake)
          resolve()
        }
        waiting.add(wake)
        until.addEventListener('abort', wake)
        if (isClosed || until.aborted) wake()
      }),
    close() {
      isClosed = true
      wakeAll()
    },
    isClosed: () => isClosed,
  }
}
