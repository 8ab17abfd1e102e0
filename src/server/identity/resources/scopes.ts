import type { Client } from '../../config/schema/client.js'
import type { ApiResource, ApiScope, IdentityResource } from '../../config/schema/resources.js'
import { invalidScope, quoted } from '../../core/oauth-error.js'
import { baseNameOf, longestScopeValue, splitScope, type WithScopePrefixes } from './parameterized.js'
import { requireReadableScopes, type WithUnreadable } from './unreadable.js'

export const offlineAccess = 'offline_access'

/** The enabled scopes and APIs, by name. */
export interface Resources extends WithUnreadable, WithScopePrefixes {
  readonly identityResources: ReadonlyMap<string, IdentityResource>
  readonly apiScopes: ReadonlyMap<string, ApiScope>
  readonly apiResources: ReadonlyMap<string, ApiResource>
}

/** With a value, `name` is the whole scope, and `baseName` is the name of its definition. */
export interface GrantedApiScope extends ApiScope {
  readonly baseName?: string
}

export interface Scopes {
  readonly names: readonly string[]
  readonly identity: readonly IdentityResource[]
  readonly api: readonly GrantedApiScope[]
  /** The APIs that list any of these scopes. They become the token's audiences. */
  readonly resources: readonly ApiResource[]
  /** The APIs that a request named, if it named any (RFC 8707). */
  readonly limitedTo?: readonly string[] | undefined
}

type Allowance = Pick<Client, 'allowedScopes' | 'allowOfflineAccess'>

function isAllowed(registry: Resources, client: Allowance, name: string): boolean {
  if (name === offlineAccess) return client.allowOfflineAccess
  return (
    client.allowedScopes.includes(name) &&
    (registry.apiScopes.has(name) || registry.identityResources.has(name))
  )
}

export function apiScopeFor(registry: Resources, name: string): GrantedApiScope | undefined {
  const baseName = baseNameOf(registry, name)
  const defined = registry.apiScopes.get(baseName)
  return defined && baseName !== name ? { ...defined, name, baseName } : defined
}

/** Keeps the scopes that the client is allowed. It throws rather than leave out one that cannot be read. */
export function allowedScopes(registry: Resources, client: Client, names: readonly string[]): Scopes {
  if (registry.unreadable.length > 0)
    requireReadableScopes(
      registry,
      names.map((name) => baseNameOf(registry, name)).filter((name) => client.allowedScopes.includes(name)),
    )
  return shownScopes(registry, client, names)
}

/** Like `allowedScopes`, but it leaves out what cannot be read. It is for lists, and never for granting. */
export function shownScopes(registry: Resources, client: Allowance, names: readonly string[]): Scopes {
  const allowed = names.filter((name) => isAllowed(registry, client, baseNameOf(registry, name)))
  const baseNames = allowed.map((name) => baseNameOf(registry, name))
  return {
    names: allowed,
    identity: allowed
      .map((name) => registry.identityResources.get(name))
      .filter((scope) => scope !== undefined),
    api: allowed.map((name) => apiScopeFor(registry, name)).filter((scope) => scope !== undefined),
    resources: [...registry.apiResources.values()].filter(({ scopes }) =>
      scopes.some((name) => baseNames.includes(name)),
    ),
  }
}

/** One bad scope fails the whole request. */
export function requireScopes(registry: Resources, client: Client, names: readonly string[]): Scopes {
  const scopes = allowedScopes(registry, client, names)
  const refused = names.find((name) => !scopes.names.includes(name))
  if (refused) throw invalidScope(`scope ${quoted(refused)} ${faultOf(registry, client, refused)}`)
  if (names.length === 0) throw invalidScope('there is no scope that this client could be granted')
  return scopes
}

function faultOf(registry: Resources, client: Client, refused: string): string {
  const split = splitScope(registry, refused)
  return split && isAllowed(registry, client, split.name)
    ? `needs a value of 1 to ${longestScopeValue} printable ASCII characters, without quotes or backslashes`
    : 'is unknown, or not allowed for this client'
}

export function requireOpenIdForIdentity({ names, identity }: Scopes): void {
  if (identity.length > 0 && !names.includes('openid'))
    throw invalidScope('identity scopes need the scope openid')
}
