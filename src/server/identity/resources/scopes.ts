import type { Client } from '../../config/schema/client.js'
import type { ApiResource, ApiScope, IdentityResource } from '../../config/schema/resources.js'
import { invalidScope, quoted } from '../../core/oauth-error.js'
import { requireReadableScopes, type WithUnreadable } from './unreadable.js'

export const offlineAccess = 'offline_access'

/** The enabled scopes and APIs, by name. */
export interface Resources extends WithUnreadable {
  readonly identityResources: ReadonlyMap<string, IdentityResource>
  readonly apiScopes: ReadonlyMap<string, ApiScope>
  readonly apiResources: ReadonlyMap<string, ApiResource>
}

export interface Scopes {
  readonly names: readonly string[]
  readonly identity: readonly IdentityResource[]
  readonly api: readonly ApiScope[]
  /** The APIs that list any of these scopes. They become the token's audiences. */
  readonly resources: readonly ApiResource[]
  /** The APIs that a request named, if it named any (RFC 8707). */
  readonly limitedTo?: readonly string[] | undefined
}

function isAllowed(registry: Resources, client: Client, name: string): boolean {
  if (name === offlineAccess) return client.allowOfflineAccess
  return (
    client.allowedScopes.includes(name) &&
    (registry.apiScopes.has(name) || registry.identityResources.has(name))
  )
}

const definedIn = <Scope>(defined: ReadonlyMap<string, Scope>, names: readonly string[]) =>
  names.map((name) => defined.get(name)).filter((scope) => scope !== undefined)

/** Keeps the scopes that the client is allowed. It throws rather than leave out one that cannot be read. */
export function allowedScopes(registry: Resources, client: Client, names: readonly string[]): Scopes {
  if (registry.unreadable.length > 0)
    requireReadableScopes(
      registry,
      names.filter((name) => client.allowedScopes.includes(name)),
    )
  return shownScopes(registry, client, names)
}

/** Like `allowedScopes`, but it leaves out what cannot be read. It is for lists, and never for granting. */
export function shownScopes(registry: Resources, client: Client, names: readonly string[]): Scopes {
  const allowed = names.filter((name) => isAllowed(registry, client, name))
  return {
    names: allowed,
    identity: definedIn(registry.identityResources, allowed),
    api: definedIn(registry.apiScopes, allowed),
    resources: [...registry.apiResources.values()].filter(({ scopes }) =>
      scopes.some((name) => allowed.includes(name)),
    ),
  }
}

/** One bad scope fails the whole request. */
export function requireScopes(registry: Resources, client: Client, names: readonly string[]): Scopes {
  const scopes = allowedScopes(registry, client, names)
  const refused = names.find((name) => !scopes.names.includes(name))
  if (refused) throw invalidScope(`scope ${quoted(refused)} is unknown, or not allowed for this client`)
  if (names.length === 0) throw invalidScope('there is no scope that this client could be granted')
  return scopes
}

export function requireOpenIdForIdentity({ names, identity }: Scopes): void {
  if (identity.length > 0 && !names.includes('openid'))
    throw invalidScope('identity scopes need the scope openid')
}
