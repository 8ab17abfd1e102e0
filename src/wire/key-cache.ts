import { createLocalJWKSet, type JWTVerifyGetKey } from 'jose'
import { awaitBriefly } from './bounded-wait.js'
import { type AuthorityOptions, createDiscovery } from './discovery.js'
import { FetchFailure, fetchJson, requireDocument } from './fetch-json.js'
import { isRecord } from './options.js'
import { keepsBackgroundWork } from './runtime/host.js'
import { singleFlight } from './single-flight.js'

/** How long to wait after a failed download before trying again. */
export const RETRY_PAUSE_SECONDS = 2
/** How long to wait before downloading again, after a download that lacked the requested key. */
const COOL_DOWN_SECONDS = 5
/** Kubernetes serves its keys only under the type of RFC 7517 §8.5, and answers 406 to a request for plain JSON. */
const KEY_SET_TYPES = 'application/json, application/jwk-set+json'

/**
 * One issuer's keys. The object is replaced only when the keys change, so a cache can compare it with `===`.
 */
export interface KeySet {
  readonly issuer: string
  readonly getKey: JWTVerifyGetKey
  readonly ids: ReadonlySet<unknown>
  /** Maps each key id to the `issuer` member that Entra ID puts on its keys. */
  readonly keyIssuers: ReadonlyMap<unknown, unknown>
  readonly source: string
}

/** The result of one attempt to download an authority's keys. */
export type KeyFetch =
  | { readonly ok: true; readonly authority: string }
  | { readonly ok: false; readonly authority: string; readonly reason: string }

export interface KeyCacheOptions extends AuthorityOptions {
  /** Where the keys are, for an authority without a discovery document. */
  readonly jwksUri?: string | undefined
  /** Rewrites each key that was downloaded. */
  readonly adaptKey?: ((key: Record<string, unknown>) => Record<string, unknown>) | undefined
  readonly refreshSeconds: number
  /** Keys are dropped this long after their last download. Without it, they outlast any outage. */
  readonly maxAgeSeconds?: number | undefined
  readonly onFetch: (fetch: KeyFetch) => void
}

export interface KeyCache {
  /** Returns the keys if they are usable without waiting. It starts a background refresh when one is due, if it can. */
  current(): KeySet | undefined
  /**
   * Returns the keys, and downloads them first if `kid` is not among them (OpenID Connect Core §10.1.1). It
   * rejects with a `FetchFailure` if the key is unknown and the download failed.
   */
  lookFor(kid: string | undefined): Promise<KeySet>
  /** Downloads the keys if `kid` is among them, and returns whether it still is. It never rejects. */
  refreshIfHeld(kid: string): Promise<boolean>
}

/** Caches an authority's signing keys. Only requests trigger downloads, so there is no timer to stop. */
export function createKeyCache(options: KeyCacheOptions): KeyCache {
  const {
    authority,
    jwksUri,
    clock,
    refreshSeconds,
    maxAgeSeconds = Number.POSITIVE_INFINITY,
    onFetch,
  } = options
  const withMetadata = createDiscovery(options)
  const downloadFresh = () =>
    jwksUri === undefined
      ? withMetadata(async ({ issuer, endpoint }) => downloadKeys(issuer, endpoint('jwks_uri'), options))
      : downloadKeys(options.issuer ?? authority, jwksUri, options)
  const secondsSince = (time: number) => (clock() - time) / 1000
  let keys: KeySet | undefined
  let failure: Error | undefined
  let attemptedAt = Number.NEGATIVE_INFINITY
  let downloadedAt = Number.NEGATIVE_INFINITY
  let begunAt = Number.NEGATIVE_INFINITY
  let missedAt = Number.NEGATIVE_INFINITY

  const refresh = singleFlight(async () => {
    begunAt = clock()
    try {
      const fresh = await downloadFresh()
      if (fresh.source !== keys?.source) keys = fresh
      downloadedAt = clock()
      failure = undefined
    } catch (error) {
      failure = error instanceof Error ? error : new Error(String(error))
    }
    attemptedAt = clock()
    onFetch(failure ? { ok: false, authority, reason: failure.message } : { ok: true, authority })
  })

  /** Requests share one wait for each download, so once that wait has run out, later requests do not wait. */
  let brief: { readonly download: Promise<void>; readonly wait: Promise<unknown> } | undefined
  function refreshBriefly(): Promise<unknown> {
    const download = refresh()
    if (brief?.download !== download) brief = { download, wait: awaitBriefly(download) }
    return brief.wait
  }

  const isDownloading = () => begunAt > attemptedAt && clock() - begunAt < options.timeoutMs

  function current(): KeySet | undefined {
    if (secondsSince(downloadedAt) > maxAgeSeconds) keys = undefined
    const age = secondsSince(attemptedAt)
    // After an idle period a cached key may have been withdrawn, so the keys must be downloaded before use.
    if (!keys || age >= 2 * refreshSeconds) return undefined
    if (age < (failure ? RETRY_PAUSE_SECONDS : refreshSeconds)) return keys
    // Without background work, one request waits for the download while the others go on.
    if (!keepsBackgroundWork) return isDownloading() ? keys : undefined
    void refresh()
    return keys
  }

  async function lookFor(kid: string | undefined): Promise<KeySet> {
    const holdsKey = (set: KeySet) => kid === undefined || set.ids.has(kid)
    const usable = current()
    if (usable && holdsKey(usable)) return usable

    const mayDownload = failure
      ? secondsSince(attemptedAt) >= RETRY_PAUSE_SECONDS
      : !usable || secondsSince(missedAt) >= COOL_DOWN_SECONDS
    if (mayDownload) {
      // Wait for the full timeout only if the key is missing and the last download did not time out.
      const hangs = failure instanceof FetchFailure && failure.code === 'timed_out'
      await (hangs || (keys && holdsKey(keys)) ? refreshBriefly() : refresh())
      if (!failure && keys && !holdsKey(keys)) missedAt = clock()
    }
    if (keys && (holdsKey(keys) || !failure)) return keys
    throw failure
  }

  async function refreshIfHeld(kid: string): Promise<boolean> {
    if (keys?.ids.has(kid)) await refresh()
    return keys?.ids.has(kid) ?? false
  }

  return { current, lookFor, refreshIfHeld }
}

async function downloadKeys(issuer: string, url: string, options: KeyCacheOptions): Promise<KeySet> {
  const { timeoutMs, signal, transport, adaptKey } = options
  const headers = { accept: KEY_SET_TYPES }
  const { keys } = requireDocument(url, await fetchJson(url, { timeoutMs, signal, transport, headers }))
  if (!Array.isArray(keys) || !keys.every(isRecord)) {
    throw new FetchFailure('bad_answer', url, 'did not answer with a key set')
  }
  return {
    issuer,
    getKey: createLocalJWKSet({ keys: adaptKey ? keys.map(adaptKey) : keys }),
    ids: new Set(keys.map((key) => key.kid)),
    keyIssuers: new Map(keys.map((key) => [key.kid, key.issuer])),
    source: JSON.stringify([issuer, keys]),
  }
}
