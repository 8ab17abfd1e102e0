import type { Needs } from '../services.js'
import { responseModes, responseTypes } from './authorize/response-types.js'
import { grants } from './grants/index.js'
import { offlineAccess } from './scopes.js'

const shown = <Entry extends { showInDiscoveryDocument: boolean }>(entries: ReadonlyMap<string, Entry>) =>
  [...entries.values()].filter((entry) => entry.showInDiscoveryDocument)

/** OIDC Discovery §3. It lists only what works: clients switch features on as soon as they see them here. */
export function discovery({ settings, addresses, registry }: Needs<'settings' | 'addresses' | 'registry'>) {
  const { identityResources, apiScopes, apiResources, clients, signingAlgorithms } = registry()
  const scopes = [...shown(identityResources), ...shown(apiScopes)]
  const allowsPlainPkce = [...clients.values()].some((client) => client.allowPlainTextPkce)
  return {
    issuer: settings.issuer,
    jwks_uri: addresses.url('jwks'),
    authorization_endpoint: addresses.url('authorize'),
    token_endpoint: addresses.url('token'),
    userinfo_endpoint: addresses.url('userinfo'),
    scopes_supported: [...scopes.map(({ name }) => name), offlineAccess],
    claims_supported: [
      ...new Set([...scopes, ...shown(apiResources)].flatMap(({ userClaims }) => userClaims)),
    ],
    grant_types_supported: [...grants.keys(), 'implicit'],
    response_types_supported: responseTypes,
    response_modes_supported: responseModes,
    token_endpoint_auth_methods_supported: ['client_secret_basic', 'client_secret_post'],
    id_token_signing_alg_values_supported: signingAlgorithms,
    subject_types_supported: ['public'],
    code_challenge_methods_supported: allowsPlainPkce ? ['plain', 'S256'] : ['S256'],
    request_uri_parameter_supported: false,
    authorization_response_iss_parameter_supported: true,
  }
}
