import { password, redirectUri } from '../../../support/server.js'
import { hashed } from '../host.js'
import { clientJwk, clientKeyCertificate, tlsCertificates } from './credentials.js'

export const deviceGrant = 'urn:ietf:params:oauth:grant-type:device_code'
export const spaOrigin = 'https://spa.example'
export const signedOutUri = 'https://app.example/signed-out'
export const oddSecret = 'a+b c:d%41é'

const claims = (...pairs) => pairs.map(([type, value, valueType]) => ({ type, value, valueType }))
const xmlSchema = 'http://www.w3.org/2001/XMLSchema#'
const apiScopes = ['products.read', 'products.write', 'billing.read']
const userScopes = ['openid', 'profile', 'email', 'phone', 'address', 'roles', ...apiScopes]
const jwkSecret = { type: 'JWK', value: JSON.stringify(clientJwk) }

/** Makes clients of one kind. Each has the secret `<id>-secret`, unless it says otherwise. */
const kind =
  (defaults) =>
  (clientId, changes = {}) => ({
    clientId,
    clientSecrets: [hashed(`${clientId}-secret`)],
    requireConsent: false,
    ...defaults,
    ...changes,
  })

const service = kind({ allowedGrantTypes: ['client_credentials'], allowedScopes: apiScopes })
const trusted = kind({ allowedGrantTypes: ['password'], allowedScopes: userScopes, allowOfflineAccess: true })
const device = kind({ allowedGrantTypes: [deviceGrant], allowedScopes: userScopes, allowOfflineAccess: true })
const web = kind({
  allowedGrantTypes: ['authorization_code'],
  allowedScopes: userScopes,
  allowOfflineAccess: true,
  redirectUris: [
    redirectUri,
    `${redirectUri}?tenant=a`,
    'http://127.0.0.1:7000/native',
    'com.example.app:/callback',
  ],
  postLogoutRedirectUris: [signedOutUri, `${signedOutUri}?tenant=a`],
})
const isPublic = { requireClientSecret: false, clientSecrets: [] }

const clients = (app) => [
  service('service'),
  service('urn:service'),
  service('odd-secret', { clientSecrets: [hashed(oddSecret)] }),
  service('sha512', { clientSecrets: [hashed('sha512-secret', 'sha512')] }),
  service('rotating', {
    clientSecrets: [
      { ...hashed('expired'), expiration: '2020-01-01T00:00:00Z' },
      hashed('first'),
      { ...hashed('second'), expiration: '2100-01-01T00:00:00Z' },
    ],
  }),
  service('unhashed', { clientSecrets: [{ value: 'not a hash' }, hashed('unhashed-secret')] }),
  service('disabled', { enabled: false }),
  service('jwk', { clientSecrets: [jwkSecret] }),
  service('certificate', { clientSecrets: [{ type: 'X509CertificateBase64', value: clientKeyCertificate }] }),
  service('pinned', {
    clientSecrets: [
      { type: 'X509Thumbprint', value: tlsCertificates.pinned.fingerprint.replaceAll(':', '') },
    ],
  }),
  service('named', { clientSecrets: [{ type: 'X509Name', value: 'CN=named' }] }),
  service('with-claims', {
    claims: claims(
      ['tier', 'gold'],
      ['region', 'eu'],
      ['region', 'us'],
      ['seats', '5', `${xmlSchema}integer`],
    ),
  }),
  service('no-prefix', { clientClaimsPrefix: '', claims: claims(['role', 'Robot']) }),
  service('with-jti', { includeJwtId: true, accessTokenLifetime: 120 }),
  service('reference', { accessTokenType: 'Reference' }),
  service('mixed-scopes', { allowedScopes: ['openid', 'products.read'], allowOfflineAccess: true }),
  service('identity-only', { allowedScopes: ['openid'] }),
  service('stale-scopes', { allowedScopes: ['products.read', 'undefined', 'retired'] }),
  service('hidden-scope', { allowedScopes: ['reports'] }),

  trusted('trusted'),
  trusted('trusted-public', isPublic),
  trusted('trusted-online', { allowOfflineAccess: false }),
  trusted('trusted-reference', { accessTokenType: 'Reference' }),
  trusted('reusing', { refreshTokenUsage: 'ReUse' }),
  trusted('updating', { updateAccessTokenClaimsOnRefresh: true }),
  web('absolute', { absoluteRefreshTokenLifetime: 1000 }),
  web('sliding', {
    refreshTokenExpiration: 'Sliding',
    slidingRefreshTokenLifetime: 1000,
    absoluteRefreshTokenLifetime: 2000,
  }),
  web('uncapped', {
    refreshTokenExpiration: 'Sliding',
    slidingRefreshTokenLifetime: 1000,
    absoluteRefreshTokenLifetime: 0,
  }),
  trusted('delegate', { allowedGrantTypes: ['delegation', 'unimplemented'] }),

  device('device'),
  device('device-public', { ...isPublic, deviceCodeLifetime: 600 }),

  web('web'),
  web('web-disabled', { enabled: false }),
  web('web-online', { allowOfflineAccess: false, allowedScopes: ['openid', 'products.read'] }),
  web('web-reference', { accessTokenType: 'Reference' }),
  web('web-claims', {
    alwaysIncludeUserClaimsInIdToken: true,
    alwaysSendClientClaims: true,
    claims: claims(['tier', 'gold']),
    identityTokenLifetime: 600,
    accessTokenLifetime: 900,
  }),
  web('web-sso', { userSsoLifetime: 300 }),
  web('web-signed', { clientSecrets: [hashed('web-signed-secret'), jwkSecret] }),
  web('web-plain', { requirePkce: true, allowPlainTextPkce: true }),
  web('spa', { ...isPublic, requirePkce: true, allowedCorsOrigins: [spaOrigin] }),
  web('monitor', { redirectUris: [`${app}/callback`] }),
  web('front', { frontChannelLogoutUri: 'https://app.example/front?app=1' }),
  web('front-plain', {
    postLogoutRedirectUris: [signedOutUri],
    frontChannelLogoutUri: 'https://app.example/plain',
    frontChannelLogoutSessionRequired: false,
  }),
  web('back', { backChannelLogoutUri: `${app}/back` }),
  web('back-plain', { backChannelLogoutUri: `${app}/back`, backChannelLogoutSessionRequired: false }),
  // A remembered consent outlasts its request, so those that remember have a client each.
  web('asks', { requireConsent: true }),
  ...['same', 'fewer', 'more', 'offline', 'prompt', 'silent'].map((name) =>
    web(`asks-${name}`, { requireConsent: true }),
  ),
  web('asks-always', { requireConsent: true, allowRememberConsent: false }),
  web('asks-later', { requireConsent: true, consentLifetime: 300 }),
  web('hybrid', { allowedGrantTypes: ['hybrid'], allowAccessTokensViaBrowser: true }),
  web('hybrid-strict', { allowedGrantTypes: ['hybrid'], requirePkce: true }),
  web('implicit', { ...isPublic, allowedGrantTypes: ['implicit'], allowAccessTokensViaBrowser: true }),
  web('implicit-strict', { clientSecrets: [], allowedGrantTypes: ['implicit'] }),
]

const api = (name, scopes, more = {}) => ({ name, scopes, apiSecrets: [hashed(`${name}-secret`)], ...more })

/** What IdentityServer4 is given. postern gets it only by importing the database. `app` is an origin that answers. */
export const configuration = (app) => ({
  options: { mutualTls: { enabled: true } },
  clients: clients(app),
  identityResources: [
    { name: 'roles', userClaims: ['role'] },
    { name: 'hidden', userClaims: ['hidden'], showInDiscoveryDocument: false },
  ],
  apiResources: [
    api('products', [{ name: 'products.read' }, { name: 'products.write', userClaims: ['department'] }], {
      userClaims: ['role', 'email'],
    }),
    api('billing', [{ name: 'billing.read' }]),
    api('reports', [{ name: 'reports', showInDiscoveryDocument: false }]),
    api('retired', [{ name: 'retired' }], { enabled: false }),
  ],
  users: [
    {
      id: 'u-ada',
      userName: 'ada',
      password,
      email: 'ada@example.com',
      emailConfirmed: true,
      phoneNumber: '+15550100',
      roles: ['Editor', 'Reader'],
      claims: claims(
        ['name', 'Ada Lovelace'],
        ['given_name', 'Ada'],
        ['website', 'https://ada.example'],
        ['updated_at', '1700000000'],
        ['address', '{"locality":"London"}'],
        ['department', 'Engines'],
        ['department', 'Notes'],
        ['hidden', 'never asked for'],
      ),
    },
    { id: 'u-bo', userName: 'bo', password },
    {
      id: 'u-zoe',
      userName: 'Zoe',
      password: 'pässwörd + 密码',
      email: 'zoe@example.com',
      roles: ['Reader'],
    },
    { id: 'u-careless', userName: 'careless', password },
    { id: 'u-careful', userName: 'careful', password, authenticatorKey: 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP' },
  ],
})
