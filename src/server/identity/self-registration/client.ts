import { type Client, clientSchema } from '../../config/schema/client.js'
import type { ClientRegistration, SelfRegistration } from '../../config/schema/client-registration.js'

const identityTokenLifetime = 300

export const longestSelfRegisteredLifetime = ({ accessTokenLifetime }: ClientRegistration): number =>
  Math.max(accessTokenLifetime, identityTokenLifetime)

const templates = new WeakMap<ClientRegistration, Client>()

/** What all self-registered clients have in common. It is built once, because parsing it is slow. */
function templateOf(options: ClientRegistration): Client {
  const known = templates.get(options)
  if (known) return known
  const fixed = clientSchema.parse({
    clientId: 'self-registered',
    allowedGrantTypes: ['authorization_code'],
    allowedScopes: options.allowedScopes,
    organization: options.organization,
    requirePkce: true,
    requireConsent: true,
    // Anyone can send a request in a public client's name, so an earlier answer proves nothing (RFC 8252 §8.6).
    allowRememberConsent: false,
    accessTokenLifetime: options.accessTokenLifetime,
    identityTokenLifetime,
    refreshTokenUsage: 'oneTimeOnly',
    refreshTokenExpiration: 'sliding',
    slidingRefreshTokenLifetime: options.refreshTokenLifetime,
    absoluteRefreshTokenLifetime: 0,
    refreshTokenGrace: options.refreshTokenGrace,
    updateAccessTokenClaimsOnRefresh: true,
  })
  templates.set(options, fixed)
  return fixed
}

/**
 * Decides all that a self-registered client may do. The metadata supplies only its name, its redirect URIs and how it
 * authenticates. Nothing derived here is stored, so a change to the config binds every such client at once.
 */
export function selfRegisteredClient(
  options: ClientRegistration,
  clientId: string,
  selfRegistered: SelfRegistration,
  secretHash?: string,
): Client {
  const { metadata } = selfRegistered
  return {
    ...templateOf(options),
    clientId,
    clientName: metadata.client_name,
    redirectUris: [...metadata.redirect_uris],
    requireClientSecret: metadata.token_endpoint_auth_method !== 'none',
    clientSecrets: secretHash === undefined ? [] : [{ hash: secretHash }],
    allowOfflineAccess: metadata.grant_types.includes('refresh_token'),
    selfRegistered,
  }
}
