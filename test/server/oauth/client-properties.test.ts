import { exportJWK, generateKeyPair } from 'jose'
import { expect, test } from 'vitest'
import { checkConfig } from '../../../src/server/config/check.js'
import { web } from '../../support/server.js'

const jwk = await exportJWK((await generateKeyPair('ES256')).publicKey)
const base = { ...web, clientSecrets: [{ jwk }] }
const read = (changes) =>
  checkConfig({ issuer: 'https://id.example', clients: [{ ...base, ...changes }] }).clients[0]
const camelCase = (name) => name[0].toLowerCase() + name.slice(1)
const each = (names, standard, other) => names.split(/\s+/).map((name) => [name, standard, other])

/** Every property of IdentityServer4's `Client`, with its default in version 4 and another value. */
const accepted = [
  ...each(
    `Enabled RequireClientSecret RequirePkce AllowRememberConsent EnableLocalLogin
    FrontChannelLogoutSessionRequired BackChannelLogoutSessionRequired`,
    true,
    false,
  ),
  ...each(
    `RequireConsent AllowPlainTextPkce RequireRequestObject AllowAccessTokensViaBrowser AllowOfflineAccess
    AlwaysIncludeUserClaimsInIdToken UpdateAccessTokenClaimsOnRefresh AlwaysSendClientClaims`,
    false,
    true,
  ),
  ...each('ClientName Description', undefined, 'text'),
  ...each('ClientUri LogoUri FrontChannelLogoutUri BackChannelLogoutUri', undefined, 'https://app.example/x'),
  ...each('ConsentLifetime UserSsoLifetime', undefined, 7),
  ...each('AllowedScopes IdentityProviderRestrictions', [], ['name']),
  ...each('PostLogoutRedirectUris AllowedCorsOrigins', [], ['https://app.example']),
  ['AllowedIdentityTokenSigningAlgorithms', [], ['PS256']],
  ...each('Claims Properties', {}, { name: 'value' }),
  ['ClientClaimsPrefix', 'client_', ''],
  ['UserCodeType', 'numeric', 'letters'],
  ...each('IdentityTokenLifetime AuthorizationCodeLifetime DeviceCodeLifetime', 300, 7),
  ['AccessTokenLifetime', 3600, 7],
  ['AbsoluteRefreshTokenLifetime', 2_592_000, 7],
  ['SlidingRefreshTokenLifetime', 1_296_000, 7],
  ['AccessTokenType', 'jwt', 'reference'],
  ['RefreshTokenUsage', 'oneTimeOnly', 'reUse'],
  ['RefreshTokenExpiration', 'absolute', 'sliding'],
]

test.each(accepted)('%s is %j by default, and takes %j', (name, standard, other) => {
  const key = camelCase(name)
  expect(read({ [key]: undefined })[key]).toEqual(standard)
  expect(read({ [key]: other })[key]).toEqual(other)
})

test.each([
  ['ClientId', 'shop', undefined],
  ['AllowedGrantTypes', ['hybrid'], undefined],
  ['RedirectUris', ['https://shop.example/cb'], undefined],
  ['ClientSecrets', [{ secret: 'shop-secret' }], undefined],
  ['ProtocolType', 'oidc', 'wsfed'],
  ['ProtocolType', 'oidc', 'saml2p'],
  ['IncludeJwtId', true, false],
  ['PairWiseSubjectSalt', undefined, 'salt'],
  ['UserCodeType', 'numeric', 'Custom'],
  ['AllowedIdentityTokenSigningAlgorithms', ['RS256'], ['RS512']],
])('%s takes %j, and is refused by name with %j', (name, taken, refused) => {
  const key = camelCase(name)
  expect(read({ [key]: taken })[key]).toEqual(taken)
  expect(() => read({ [key]: refused })).toThrow(`clients[0].${key}`)
})
