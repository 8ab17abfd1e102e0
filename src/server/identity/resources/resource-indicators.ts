import { OAuthError, quoted } from '../../core/oauth-error.js'
import type { Scopes } from './scopes.js'

/** Narrows to the named APIs, and drops each API scope that none of them lists (RFC 8707 §2). */
export function forResources(scopes: Scopes, named: readonly string[] | undefined): Scopes {
  if (!named?.length) return scopes
  const resources = scopes.resources.filter(({ name }) => named.includes(name))
  const api = scopes.api.filter(({ name }) => resources.some((resource) => resource.scopes.includes(name)))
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
  const refused = named.find((wanted) => !scopes.resources.some(({ name }) => name === wanted))
  if (refused)
    throw new OAuthError('invalid_target', `resource ${quoted(refused)} is unknown, or outside the scopes`)
  return forResources(scopes, [...new Set(named)])
}
