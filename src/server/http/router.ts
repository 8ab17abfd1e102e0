import findMyWay from 'find-my-way'
import type { Method, PathParams } from './route.js'

/** Fixed parts of a path match in any letter case, as they do in IdentityServer4. Parameters keep their case. */
export const routerOptions = {
  caseSensitive: false,
  ignoreTrailingSlash: true,
  // The HTTP server's limit on headers already bounds the URL.
  maxParamLength: Number.MAX_SAFE_INTEGER,
  querystringParser: () => ({}),
}

/** Turns our `/users/{id}` into the router's `/users/:id`. */
export const patternOf = (template: string): string =>
  template.replaceAll(':', '::').replace(/\{(\w+)\}/g, ':$1')

/**
 * The router loses its place in a path that holds "İ", the one letter that is longer in lower case. So that letter
 * passes through the router encoded, as does "%", and `decodeParams` decodes both. Most URLs hold no "%", and looking
 * for one is cheaper than the replacement.
 */
export const routableUrl = (url: string): string =>
  url.includes('%') ? url.replace(/%25|%C4%B0/gi, encodeURIComponent) : url

/** Returns undefined if a parameter is empty or holds a control character, because no name or id does. */
export function decodeParams(matched: unknown): PathParams | undefined {
  const named = Object.entries<string>(Object(matched)).filter(([name]) => name !== '*')
  if (!named.every(([, value]) => /^\P{Cc}+$/u.test(value))) return undefined
  return Object.fromEntries(named.map(([name, value]) => [name, decodeURIComponent(value)]))
}

export interface Match<Entry> {
  readonly entry: Entry
  readonly pathParams: PathParams
}

/**
 * Fastify's router on its own, for look-ups that the server's instance cannot make. The returned function lists the
 * entries at a URL, one for each method, in the order of `entries`.
 */
export function createRouter<Entry extends { readonly path: string; readonly method?: Method }>(
  entries: readonly Entry[],
  base = '',
): (url: string) => Match<Entry>[] {
  const router = findMyWay(routerOptions)
  for (const entry of entries) router.on(entry.method ?? 'GET', patternOf(base + entry.path), () => {}, entry)
  const methods = [...new Set(entries.map(({ method = 'GET' }) => method))]

  return (url) =>
    methods
      .flatMap((method) => {
        const found = router.find(method, routableUrl(url))
        const pathParams = found && decodeParams(found.params)
        return pathParams ? { entry: found.store as Entry, pathParams } : []
      })
      .sort((a, b) => entries.indexOf(a.entry) - entries.indexOf(b.entry))
}
