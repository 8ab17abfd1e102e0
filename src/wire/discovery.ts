import { FetchFailure, fetchJson, type JsonRequest, requireDocument } from './fetch-json.js'
import { FEED_ENDPOINT } from './revocation-feed.js'
import { isSecureUrl, withoutTrailingSlash } from './secure-url.js'
import { singleFlight } from './single-flight.js'

const MAX_AGE_MS = 3_600_000
/** Browsers visit these endpoints, so they must be at the public URL, and never at an internal one. */
const FRONT_CHANNEL = ['authorization_endpoint', 'end_session_endpoint', 'check_session_iframe']

export interface AuthorityOptions {
  readonly authority: string
  /**
   * The public issuer URL, when `authority` is an internal URL. Back-channel endpoints below the issuer are
   * then called at the internal URL.
   */
  readonly issuer?: string | undefined
  /** Replaces the issuer comparison, for an authority such as Entra ID whose issuer differs from its URL. */
  readonly acceptsIssuer?: ((issuer: string) => boolean) | undefined
  /** Parameters of the request for the OpenID discovery document. */
  readonly discoveryQuery?: Readonly<Record<string, string>> | undefined
  /** Falls back to RFC 8414 metadata when the server has no OpenID discovery document. */
  readonly acceptsOAuthMetadata?: boolean
  readonly allowHttp: boolean
  readonly timeoutMs: number
  readonly clock: () => number
  readonly signal?: AbortSignal
  readonly transport?: JsonRequest['transport']
}

export interface Metadata {
  /** The issuer exactly as the authority writes it in its metadata and its tokens. */
  readonly issuer: string
  readonly document: Readonly<Record<string, unknown>>
  /** Returns an endpoint's URL, such as `jwks_uri`. Throws a `FetchFailure` if it is missing or insecure. */
  endpoint(name: string): string
}

/**
 * Implements OpenID Connect Discovery §4. The returned function calls `use` with the authority's metadata.
 * The metadata is fetched on first use, again after an hour, and again after a fetch in `use` has failed,
 * because an endpoint may have moved.
 */
export function createDiscovery(
  options: AuthorityOptions,
): <T>(use: (metadata: Metadata) => Promise<T>) => Promise<T> {
  let known: Metadata | undefined
  let freshUntil = 0

  const download = singleFlight(async () => {
    try {
      known = await discover(options)
      freshUntil = options.clock() + MAX_AGE_MS
    } catch (error) {
      // Endpoints seldom move, so stale metadata is better than none.
      if (!known) throw error
    }
    return known
  })

  return async (use) => {
    try {
      return await use(known && options.clock() < freshUntil ? known : await download())
    } catch (error) {
      if (error instanceof FetchFailure) freshUntil = 0
      throw error
    }
  }
}

async function discover(options: AuthorityOptions): Promise<Metadata> {
  const { authority, allowHttp } = options
  const base = withoutTrailingSlash(authority)
  const expected = withoutTrailingSlash(options.issuer ?? authority)
  const { acceptsIssuer = (named) => withoutTrailingSlash(named) === expected } = options
  const { url, document } = await fetchDocument(base, options)
  const unusable = (problem: string) => new FetchFailure('bad_answer', url, problem)

  // Without this check, one authority could impersonate another (§4.3).
  const { issuer } = document
  if (typeof issuer !== 'string') throw unusable('names no issuer')
  if (!acceptsIssuer(issuer)) {
    throw unusable(`names the issuer ${JSON.stringify(issuer.slice(0, 200))}, but "${expected}" was expected`)
  }

  // An https authority may not list http endpoints, not even on loopback.
  const mayUseHttp = allowHttp || new URL(authority).protocol === 'http:'
  // IdentityServer4 lists its endpoints at whichever URL it was asked at. postern always lists its public one, and
  // an https authority may be public itself, with an issuer that is only a name.
  const mayListInternalUrls = base.startsWith('http:') && isSecureUrl(expected) && !document[FEED_ENDPOINT]
  return {
    issuer,
    document,
    endpoint(name) {
      const listed = document[name]
      if (listed === undefined) throw unusable(`lists no ${name}`)
      const value = FRONT_CHANNEL.includes(name)
        ? moved(listed, base, mayListInternalUrls ? expected : base)
        : moved(listed, expected, base)
      if (isSecureUrl(value, allowHttp) && (mayUseHttp || new URL(value).protocol === 'https:')) return value
      throw unusable(`lists a ${name} that is not an https URL`)
    },
  }
}

/** Moves a URL from below one base URL to below another, which may itself lie below the first. */
function moved(url: unknown, from: string, to: string): unknown {
  if (typeof url !== 'string' || !url.startsWith(`${from}/`)) return url
  return to.length > from.length && url.startsWith(`${to}/`) ? url : to + url.slice(from.length)
}

async function fetchDocument(base: string, options: AuthorityOptions) {
  const { timeoutMs, signal, transport, discoveryQuery } = options
  const query = discoveryQuery ? `?${new URLSearchParams(discoveryQuery)}` : ''
  const url = `${base}/.well-known/openid-configuration${query}`
  const response = await fetchJson(url, { timeoutMs, signal, transport })

  if (response.status === 404 && options.acceptsOAuthMetadata) {
    // This well-known path goes before the issuer's own path (RFC 8414 §3.1).
    const { origin, pathname } = new URL(base)
    const other = `${origin}/.well-known/oauth-authorization-server${withoutTrailingSlash(pathname)}`
    const { status, json } = await fetchJson(other, { timeoutMs, signal, transport })
    if (status === 200 && json) return { url: other, document: json }
  }
  return { url, document: requireDocument(url, response) }
}
