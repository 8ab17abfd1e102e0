type Fetch = (url: string | URL, init: RequestInit) => Promise<Response>

/**
 * Next replaces the global `fetch` with one that has a cache, which a page's `fetchCache = 'force-cache'` applies
 * even to `no-store`. Tokens and claims must not get there, so the original is called where Next has kept it.
 */
export const uncachedFetch: Fetch = (url, init) => {
  const original: Fetch = Reflect.get(fetch, '_nextOriginalFetch') ?? fetch
  const uncached = { ...init, cache: 'no-store' as const }
  return original(url, uncached)
}
