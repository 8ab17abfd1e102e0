import type { Client } from '../../config/schema/client.js'
import type { Settings } from '../../config/schema/settings.js'
import { requireResources } from './resource-indicators.js'
import { allowedScopes, type Resources, type Scopes } from './scopes.js'

export interface ScopeServices {
  registry(): Resources
  readonly settings: Pick<Settings, 'issuer'>
}

/**
 * Returns all that a client may have at the named APIs, or at any if none is named. It serves a request that names no
 * scope (RFC 6749 §3.3). The server's own API is left out, because its scopes must be asked for by name.
 */
export function defaultScopes(
  { registry, settings }: ScopeServices,
  client: Client,
  named: readonly string[],
): Scopes {
  const all = allowedScopes(registry(), client, client.allowedScopes)
  const resources = all.resources.filter(({ name }) => name !== settings.issuer)
  return requireResources({ ...all, resources }, named)
}
