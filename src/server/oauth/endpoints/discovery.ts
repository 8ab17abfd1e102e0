import { multiFactorAcr } from '../../../wire/challenges/step-up.js'
import { clientAlgorithms } from '../../../wire/dpop.js'
import { FEED_ENDPOINT } from '../../../wire/revocation-feed.js'
import type { Settings } from '../../config/schema/settings.js'
import { issuerNameOf } from '../../core/issuer-name.js'
import { organizationClaims } from '../../core/reserved-claims.js'
import type { RouteName } from '../../core/urls.js'
import { usesOrganizations } from '../../identity/organizations/enabled.js'
import { offlineAccess } from '../../identity/resources/scopes.js'
import { isSourceOn } from '../../identity/self-registration/sources.js'
import type { Needs } from '../../identity/services.js'
import { languagesOf } from '../../platform/i18n/index.js'
import { responseModes, responseTypes } from '../authorize/response-types.js'
import { builtInGrantTypes } from '../grants/index.js'

const shown = <Entry extends { showInDiscoveryDocument: boolean }>(entries: ReadonlyMap<string, Entry>) =>
  [...entries.values()].filter((entry) => entry.showInDiscoveryDocument)

/** Clients call these endpoints directly, so each also has a URL for mutual TLS. */
const backChannelEndpoints = (
  { pushedAuthorization }: Settings,
  url: (route: RouteName) => string | undefined,
) => ({
  token_endpoint: url('token'),
  userinfo_endpoint: url('userinfo'),
  revocation_endpoint: url('revocation'),
  [FEED_ENDPOINT]: url('revocationFeed'),
  introspection_endpoint: url('introspection'),
  device_authorization_endpoint: url('deviceAuthorization'),
  // From .NET 9 on, an app pushes every request once it sees this, even if it cannot authenticate a push.
  ...(pushedAuthorization.advertise && { pushed_authorization_request_endpoint: url('pushedAuthorization') }),
})

/** OIDC Discovery §3, RFC 8414 §2. Only working features are listed, because clients enable what they see. */
export function discovery({ settings, urls, registry }: Needs<'settings' | 'urls' | 'registry'>) {
  const { identityResources, apiScopes, apiResources, allowsPlainPkce, signingAlgorithms } = registry()
  const { mutualTls } = settings
  const scopes = [...shown(identityResources), ...shown(apiScopes)]
  const authMethods = [
    ...['client_secret_basic', 'client_secret_post', 'private_key_jwt'],
    ...(mutualTls?.ca ? ['tls_client_auth'] : []),
    ...(mutualTls ? ['self_signed_tls_client_auth'] : []),
  ]
  return {
    issuer: issuerNameOf(settings),
    jwks_uri: urls.url('jwks'),
    authorization_endpoint: urls.url('authorize'),
    ...backChannelEndpoints(settings, urls.url),
    ...(isSourceOn(settings, 'registration') && { registration_endpoint: urls.url('clientRegistration') }),
    end_session_endpoint: urls.url('endSession'),
    check_session_iframe: urls.url('checkSession'),
    frontchannel_logout_supported: true,
    frontchannel_logout_session_supported: true,
    backchannel_logout_supported: true,
    backchannel_logout_session_supported: true,
    scopes_supported: [...scopes.map(({ name }) => name), offlineAccess],
    acr_values_supported: [multiFactorAcr],
    claims_supported: [
      ...new Set([
        ...[...scopes, ...shown(apiResources)].flatMap(({ userClaims }) => userClaims),
        ...(usesOrganizations({ registry }) ? organizationClaims : []),
      ]),
    ],
    grant_types_supported: [...builtInGrantTypes, 'implicit', ...Object.keys(settings.grants)],
    response_types_supported: responseTypes,
    response_modes_supported: responseModes,
    prompt_values_supported: [
      'none',
      'login',
      'consent',
      'select_account',
      ...(settings.accounts.registration === 'open' ? ['create'] : []),
    ],
    ui_locales_supported: languagesOf(settings).tags,
    token_endpoint_auth_methods_supported: [...authMethods, 'none'],
    token_endpoint_auth_signing_alg_values_supported: clientAlgorithms,
    revocation_endpoint_auth_methods_supported: [...authMethods, 'none'],
    revocation_endpoint_auth_signing_alg_values_supported: clientAlgorithms,
    introspection_endpoint_auth_methods_supported: authMethods,
    introspection_endpoint_auth_signing_alg_values_supported: clientAlgorithms,
    id_token_signing_alg_values_supported: signingAlgorithms,
    subject_types_supported: ['public'],
    code_challenge_methods_supported: allowsPlainPkce ? ['plain', 'S256'] : ['S256'],
    request_parameter_supported: true,
    request_object_signing_alg_values_supported: clientAlgorithms,
    // This flag is about fetching a request by URL. Pushed requests do not depend on it (RFC 9126 §5).
    request_uri_parameter_supported: false,
    authorization_response_iss_parameter_supported: true,
    ...(settings.clientRegistration?.metadataDocuments && { client_id_metadata_document_supported: true }),
    dpop_signing_alg_values_supported: clientAlgorithms,
    ...(mutualTls && {
      tls_client_certificate_bound_access_tokens: true,
      mtls_endpoint_aliases: backChannelEndpoints(settings, urls.mutualTlsUrl),
    }),
  }
}
