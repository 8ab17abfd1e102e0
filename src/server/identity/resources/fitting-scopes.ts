import type { Client } from '../../config/schema/client.js'
import { invalidScope, OAuthError, quoted } from '../../core/oauth-error.js'
import { defaultScopes, type ScopeServices } from './default-scopes.js'
import { baseNameOf } from './parameterized.js'
import { forResources, resourceFinder } from './resource-indicators.js'
import { allowedScopes, offlineAccess, type Resources, type Scopes } from './scopes.js'

// Nobody configures an agent for this server, so it asks for too much, for nothing, or for scopes of its own invention.
// It gets what fits, and the response's `scope` tells it what that is (RFC 6749 §3.3).

/** Anyone can send such a request, and each resource is parsed in several spellings. */
const mostResources = 20

/** Decides what the user is asked to allow. The result is always limited to the APIs that the consent page names. */
export function scopesThatFit(
  services: ScopeServices,
  client: Client,
  asked: readonly string[],
  named: readonly string[],
): Scopes {
  const registry = services.registry()
  const offered = defaultScopes(services, client, resourcesMeant(registry, named))
  const within = (names: readonly string[]) =>
    forResources(allowedScopes(registry, client, [...new Set(names)]), offered.limitedTo)

  const fitting = within(asked)
  const isSignInOnly = named.length === 0 && fitting.names.includes('openid')
  const needsDefaults = fitting.api.length === 0 && !isSignInOnly
  if (needsDefaults) refuseOtherScopes(registry, offered, asked, 'is not allowed for this client')
  const defaults = offered.api.length > 0 ? offered.api : offered.identity

  // Many agents never ask for `offline_access`. Their grant types say whether they want it, and the user decides.
  const names = [...fitting.names, ...(needsDefaults ? defaults.map(({ name }) => name) : []), offlineAccess]
  const scopes = within(names)
  if (scopes.names.every((name) => name === offlineAccess))
    throw invalidScope('there is no scope that this client could be granted')
  const apis = scopes.resources.filter((api) => offered.resources.includes(api)).map(({ name }) => name)
  return forResources(scopes, apis)
}

/**
 * Names the API scopes that an agent asked for and may not have. An agent whose tool needs one asks its user again and
 * again, and only the log can tell the operator why.
 */
export const scopesNotAllowed = (registry: Resources, client: Client, asked: readonly string[]): string[] =>
  [...new Set(asked.map((name) => baseNameOf(registry, name)))].filter(
    (name) => registry.apiScopes.has(name) && !client.allowedScopes.includes(name),
  )

/** At a refresh, an agent repeats what it first asked for, which may differ from what it got. It never gains a scope. */
export function scopesOfGrantThatFit(
  registry: Resources,
  granted: Scopes,
  asked: readonly string[],
): readonly string[] {
  if (granted.api.some(({ name }) => asked.includes(name)))
    return granted.names.filter((name) => asked.includes(name))
  if (granted.api.length > 0) refuseOtherScopes(registry, granted, asked, 'is not part of this grant')
  return granted.names
}

/** An agent that wants only scopes that it cannot have would ask again for ever if it were given others. */
function refuseOtherScopes(
  registry: Resources,
  { resources, limitedTo }: Scopes,
  asked: readonly string[],
  fault: string,
): void {
  const isMeant = (name: string) =>
    registry.apiScopes.has(name) && (!limitedTo || resources.some(({ scopes }) => scopes.includes(name)))
  const refused = asked.find((name) => isMeant(baseNameOf(registry, name)))
  if (refused) throw invalidScope(`scope ${quoted(refused)} ${fault}`)
}

/**
 * An agent sends the URL that its user typed, perhaps with a query or a final slash. Another path is never taken for
 * an API's, because another party's server may be there, and would be sent the token.
 */
export function resourcesMeant({ apiResources }: Resources, named: readonly string[]): string[] {
  if (named.length > mostResources)
    throw new OAuthError('invalid_target', `a request can name at most ${mostResources} resources`)
  const find = resourceFinder([...apiResources.keys()])
  return named.map((given) => {
    if (apiResources.has(given)) return given
    const bare = given.includes('#') ? given : given.replace(/\?.*/s, '')
    const spellings = [given, bare, bare.endsWith('/') ? bare.slice(0, -1) : `${bare}/`]
    return spellings.map(find).find(Boolean) ?? given
  })
}
