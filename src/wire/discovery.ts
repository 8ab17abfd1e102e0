import { FetchFailure, fetchJson, type JsonRequest, requireDocument } from './fetch-json.js'
import { isSecureUrl, withoutTrailingSlash } from './secure-url.js'
import { singleFlight } from './single-flight.js'

const MAX_AGE_MS = 3_600_000
/** Browsers go to these, and they cannot reach an internal address. */
const FRONT_CHANNEL = ['authorization_endpoint', 'end_session_endpoint', 'check_session_iframe']

export interface AuthorityOptions {
  readonly authority: string
  /** The public name of an `authority` that is an internal address. Endpoints below it are reached there too. */
  readonly issuer?: string | undefined
  /** For an authority whose issuer follows a rule of its own, as Entra ID's does. */
  readonly acceptsIssuer?: ((issuer: string) => boolean) | undefined
  /** Looks for RFC 8414's document where OpenID's is missing, as at a server that only does OAuth. */
  readonly acceptsOAuthMetadata?: boolean
  readonly allowHttp: boolean
  readonly timeoutMs: number
  readonly clock: () => number
  readonly signal?: AbortSignal
  readonly transport?: JsonRequest['transport']
}

export interface Metadata {
  /** As the authority spells it, which is how its tokens do. */
  readonly issuer: string
  readonly document: Readonly<Record<string, unknown>>
  /** A listed URL such as `jwks_uri`. Throws a `FetchFailure` if it is missing or not safe to use. */
  endpoint(name: string): string
}

/**
 * OpenID Connect Discovery §4. The function that it returns runs `use` with the authority's metadata, which is
 * fetched when first needed, after an hour, and after `use` has failed, since an endpoint may have moved.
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
      // Endpoints seldom move, so the old ones are worth a try.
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

  // §4.3: otherwise one authority could speak in another's name.
  const { issuer } = document
  if (typeof issuer !== 'string') throw unusable('names no issuer')
  if (!acceptsIssuer(issuer)) {
    throw unusable(`names the issuer ${JSON.stringify(issuer.slice(0, 200))}, but "${expected}" was expected`)
  }

  // An authority on https has no reason to send anyone to http, not even on loopback.
  const mayUseHttp = allowHttp || new URL(authority).protocol === 'http:'
  return {
    issuer,
    document,
    endpoint(name) {
      const listed = document[name]
      if (listed === undefined) throw unusable(`lists no ${name}`)
      const isBelow = (prefix: string) => typeof listed === 'string' && listed.startsWith(`${prefix}/`)
      const isPublic = isBelow(expected) && !(base.length > expected.length && isBelow(base))
      const value =
        isPublic && !FRONT_CHANNEL.includes(name) ? base + String(listed).slice(expected.length) : listed
      if (isSecureUrl(value, allowHttp) && (mayUseHttp || new URL(value).protocol === 'https:')) return value
      throw unusable(`lists a ${name} that is not an https URL`)
    },
  }
}

async function fetchDocument(base: string, options: AuthorityOptions) {
  const { timeoutMs, signal, transport } = options
  const url = `${base}/.well-known/openid-configuration`
  const answer = await fetchJson(url, { timeoutMs, signal, transport })

  if (answer.status === 404 && options.acceptsOAuthMetadata) {
    // RFC 8414 §3.1: this one goes before the issuer's path.
    const { origin, pathname } = new URL(base)
    const other = `${origin}/.well-known/oauth-authorization-server${withoutTrailingSlash(pathname)}`
    const { status, json } = await fetchJson(other, { timeoutMs, signal, transport })
    if (status === 200 && json) return { url: other, document: json }
  }
  return { url, document: requireDocument(url, answer) }
}
