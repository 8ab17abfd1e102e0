import { OAuthError, quoted } from '../../core/oauth-error.js'
import type { Scopes } from './scopes.js'

/**
 * Narrows to the named APIs, and drops each API scope that none of them lists (RFC 8707 §2). An empty list keeps the
 * scopes, and gives them no audience.
 */
export function forResources(scopes: Scopes, named: readonly string[] | undefined): Scopes {
  if (!named) return scopes
  if (named.length === 0) return { ...scopes, resources: [], limitedTo: named }
  const resources = scopes.resources.filter(({ name }) => named.includes(name))
  const api = scopes.api.filter(({ name, baseName = name }) =>
    resources.some((resource) => resource.scopes.includes(baseName)),
  )
  const dropped = scopes.api.filter((scope) => !api.includes(scope)).map(({ name }) => name)
  return {
    names: scopes.names.filter((name) => !dropped.includes(name)),
    identity: scopes.identity,
    api,
    resources,
    limitedTo: named,
  }
}

/** Works like `forResources`, but throws if a named API has none of these scopes. */
export function requireResources(scopes: Scopes, named: readonly string[]): Scopes {
  if (named.length === 0) return scopes
  const find = resourceFinder(scopes.resources.map(({ name }) => name))
  const registered = named.map((wanted) => {
    const name = find(wanted)
    if (name !== undefined) return name
    throw new OAuthError('invalid_target', `resource ${quoted(wanted)} is unknown, or outside the scopes`)
  })
  return forResources(scopes, [...new Set(registered)])
}

/** Returns a search for the API that a URI names. It parses each known name once, because a request can name thousands. */
export function resourceFinder(known: readonly string[]): (wanted: string) => string | undefined {
  let byNormalUri: Map<string, string> | undefined
  return (wanted) => {
    if (known.includes(wanted)) return wanted
    // Of two spellings of one name, the first counts.
    byNormalUri ??= new Map(known.toReversed().map((name) => [normalUri(name), name]))
    return byNormalUri.get(normalUri(wanted))
  }
}

/**
 * Clients pass a resource through a URL class, which gives an empty path a "/", drops a default port and changes the
 * host's case. Such spellings name the same resource (RFC 3986 §6.2.2, §6.2.3).
 */
function normalUri(name: string): string {
  if (!/^[a-z][a-z\d+.-]*:\/\/[^\s\\/][^\s\\]*$/i.test(name) || !URL.canParse(name)) return name
  const url = new URL(name)
  url.hostname = url.hostname.toLowerCase()
  url.pathname ||= '/'
  return url.href
}
