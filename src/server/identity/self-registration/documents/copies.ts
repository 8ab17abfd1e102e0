import { LRUCache } from 'lru-cache'
import type { Needs } from '../../../platform/services.js'
import type { Download } from './download.js'
import { HostUnavailable, InvalidDocument, pauseSeconds } from './failure.js'
import type { AdmitFetch, Requester } from './fetch-limits.js'
import { freshnessOf, outageAllowance } from './freshness.js'

export interface Copy<Value> {
  readonly value: Value
  readonly fetchedAt: number
  readonly freshUntil: number
}

export interface Copies<Value> {
  /** Returns the copy in memory while it is fresh, or while its host is unavailable. Otherwise it fetches. */
  get(url: string, requester: Requester): Promise<Copy<Value>>
  /** Fetches, however fresh the copy is. Concurrent callers share one fetch. */
  renew(url: string, requester: Requester): Promise<Copy<Value>>
}

interface Source<Value> {
  download(url: string): Promise<Download>
  /** Throws `InvalidDocument` for what must not be cached. */
  read(url: string, download: Download): Value
}

const mostUrls = 5000
const mostCharacters = 10_000_000

/** Keeps what clients publish in this node's memory (§6.2). */
export function createCopies<Value>(
  { clock, log }: Needs<'clock' | 'log'>,
  admit: AdmitFetch,
  source: Source<Value>,
): Copies<Value> {
  const copies = new LRUCache<string, Copy<Value>>({
    max: mostUrls,
    maxSize: mostCharacters,
    sizeCalculation: (copy, url) => url.length + JSON.stringify(copy).length,
  })
  // Failures are kept apart, so that a flood of them evicts no copy.
  const pauses = new LRUCache<string, { readonly failure: unknown; readonly endsAt: number }>({
    max: mostUrls,
  })
  const running = new Map<string, Promise<Copy<Value>>>()

  async function fetchCopy(url: string): Promise<Copy<Value>> {
    try {
      const fetched = await source.download(url)
      const value = source.read(url, fetched)
      const copy = { value, fetchedAt: clock(), freshUntil: clock() + freshnessOf(fetched.headers) }
      copies.set(url, copy)
      return copy
    } catch (failure) {
      if (failure instanceof InvalidDocument) copies.delete(url)
      // The request may go on with an older copy, and then its own log line shows no fault.
      if (failure instanceof HostUnavailable)
        log.warn({ reason: failure.message }, "a client's host is unavailable")
      pauses.set(url, { failure, endsAt: clock() + pauseSeconds * 1000 })
      throw failure
    }
  }

  async function renew(given: string, requester: Requester): Promise<Copy<Value>> {
    const pause = pauses.get(given)
    if (pause && pause.endsAt > clock()) throw pause.failure
    const joined = running.get(given)
    if (joined) return joined

    // The URL is copied, because a slice of a request's body would keep the whole body in memory.
    const url = structuredClone(given)
    // A refusal here starts no pause, or one caller who is over a limit could shut a client out for everyone.
    const release = admit(url, requester)
    const fetching = fetchCopy(url).finally(() => {
      running.delete(url)
      release()
    })
    running.set(url, fetching)
    return fetching
  }

  async function get(url: string, requester: Requester): Promise<Copy<Value>> {
    const copy = copies.get(url)
    if (copy && copy.freshUntil > clock()) return copy
    try {
      return await renew(url, requester)
    } catch (error) {
      if (error instanceof HostUnavailable && copy && copy.freshUntil + outageAllowance > clock()) return copy
      throw error
    }
  }

  return { get, renew }
}
