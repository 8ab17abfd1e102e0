import { createPublicKey } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { checkConfig } from '../../../src/server/config/check.js'
import { selfSigned } from '../../support/certificates.js'
import { readFiles } from '../../support/import-sources.js'
import { browserApp, hashOf, machine, version3, version4 } from '../samples.js'

const read = (settings, options = {}) => readFiles({ 'a.json': settings }, { sourceVersion: 4, ...options })
const finding = (kind, text) => expect.toSatisfy((told) => told.startsWith(kind) && told.includes(text))

async function readClient(client, options = {}) {
  const { clients, told } = await read({ Clients: [client] }, options)
  return { client: Object.values(clients)[0], told }
}

describe('versions', () => {
  test('version 4 shows in its scopes, and comes over whole with nothing to report', async () => {
    const found = await readFiles({ 'a.json': version4 })
    expect(found.told).toEqual([])
    expect(found.clients.shop).toMatchObject({
      requirePkce: true,
      requireConsent: false,
      allowOfflineAccess: true,
    })
    expect(found.clients.till).toMatchObject({
      clientName: 'Kasse für 5 €',
      clientSecrets: [{ hash: hashOf('till-secret'), expiration: '2031-03-15T10:00:00.000Z' }],
      accessTokenLifetime: 7200,
      accessTokenType: 'reference',
      claims: { floor: '2' },
      clientClaimsPrefix: 'client_',
    })
    expect(found.identityResources.branch).toMatchObject({ required: true, userClaims: ['branch'] })
    expect(found.apiScopes['stock.write'].emphasize).toBe(true)
    expect(found.apiResources.stock).toMatchObject({
      scopes: ['stock.read', 'stock.write'],
      apiSecrets: [{ hash: hashOf('api') }],
    })
  })

  test('scopes inside a resource mean version 2 or 3, with the older defaults', async () => {
    const found = await readFiles({ 'a.json': version3 })
    expect(found.clients.shop).toMatchObject({ requirePkce: false, requireConsent: true })
    expect(found.apiScopes['stock.read']).toMatchObject({ required: true, userClaims: ['branch'] })
    expect(found.apiResources.stock).toMatchObject({ scopes: ['stock.read'], userClaims: ['role'] })
    expect(found.told).toEqual([finding('assumed a.json', '--source-version')])
  })

  test('the scopes of a disabled resource of version 3 are disabled', async () => {
    const { apiScopes } = await read({
      ApiResources: [{ Name: 'a', Enabled: false, Scopes: [{ Name: 'b' }] }],
    })
    expect(apiScopes.b.enabled).toBe(false)
  })

  test('a file that hides its version is read as 4, and the flag overrules that', async () => {
    const files = { 'a.json': { Clients: [browserApp(), machine()] } }
    const assumed = await readFiles(files)
    expect(assumed.clients.shop.requirePkce).toBe(true)
    expect(assumed.told).toEqual([expect.stringMatching(/^assumed a.json .*Assumed 4.*--source-version/)])

    const stated = await readFiles(files, { sourceVersion: 2 })
    expect(stated.clients.shop).toMatchObject({ requirePkce: false, requireConsent: true })
    expect(stated.told).toEqual([finding('note', 'tokens.emitStaticAudienceClaim')])
  })

  test('it takes the version of the files beside it', async () => {
    const found = await readFiles({
      'apis.json': { ApiResources: version3.ApiResources },
      'apps.json': { Clients: [browserApp()] },
    })
    expect(found.clients.shop.requireConsent).toBe(true)
    expect(found.told).toContainEqual(finding('assumed apps.json', 'Assumed 3'))
  })

  test('a flag that contradicts the file wins, and that is told', async () => {
    const found = await read(version4, { sourceVersion: 3 })
    expect(found.clients.shop.requirePkce).toBe(false)
    expect(found.told).toEqual([finding('note', 'is shaped like version 4')])
  })
})

test('every property of a client that has a counterpart reaches it', async () => {
  const same = {
    ClientName: 'Shop',
    Description: 'Sells bread',
    ClientUri: 'https://shop.example/',
    LogoUri: 'https://shop.example/logo.png',
    FrontChannelLogoutUri: 'https://shop.example/front',
    BackChannelLogoutUri: 'https://shop.example/back',
    PostLogoutRedirectUris: ['https://shop.example/bye'],
    AllowedCorsOrigins: ['https://shop.example'],
    IdentityProviderRestrictions: ['Google'],
    AllowedIdentityTokenSigningAlgorithms: ['PS256'],
    Properties: { Tier: 'gold', 0: 'first' },
    ClientClaimsPrefix: '',
    ...Object.fromEntries([
      ...`Enabled RequirePkce AllowRememberConsent EnableLocalLogin FrontChannelLogoutSessionRequired
        BackChannelLogoutSessionRequired`
        .split(/\s+/)
        .map((name) => [name, false]),
      ...`RequireConsent AllowPlainTextPkce AllowAccessTokensViaBrowser AllowOfflineAccess AlwaysSendClientClaims
        AlwaysIncludeUserClaimsInIdToken UpdateAccessTokenClaimsOnRefresh`
        .split(/\s+/)
        .map((name) => [name, true]),
      ...'IdentityToken AccessToken AuthorizationCode DeviceCode Consent UserSso AbsoluteRefreshToken SlidingRefreshToken'
        .split(' ')
        .map((name, index) => [`${name}Lifetime`, 11 + index]),
    ]),
  }
  const enums = { RefreshTokenUsage: 'REUSE', RefreshTokenExpiration: '0.0', UserCodeType: 'Numeric' }
  const { client, told } = await readClient(browserApp({ ...same, ...enums }))

  expect(told).toEqual([])
  for (const [name, value] of Object.entries(same)) {
    expect(client[name[0].toLowerCase() + name.slice(1)], name).toEqual(value)
  }
  expect(client).toMatchObject({ refreshTokenUsage: 'reUse', refreshTokenExpiration: 'sliding' })
})

test.each([
  [machine({ AllowedGrantTypes: [] }), 'no grant type'],
  [machine({ AllowedGrantTypes: 'client_credentials' }), 'no grant type'],
  [machine({ AllowedGrantTypes: ['password', 'password'] }), 'twice'],
  [machine({ AllowedGrantTypes: ['my grant'] }), 'holds a space'],
  [browserApp({ AllowedGrantTypes: ['hybrid', 'implicit'] }), 'both implicit and hybrid'],
  [browserApp({ RedirectUris: [] }), 'no redirect URI'],
  [browserApp({ PostLogoutRedirectUris: ['JavaScript:alert(1)'] }), 'not safe'],
  [browserApp({ AllowedCorsOrigins: ['https://shop.example/'] }), 'not an origin'],
  [browserApp({ RedirectUris: ['/callback'] }), 'needs an address'],
  [machine({ ClientSecrets: [] }), 'no secret'],
  [machine({ AccessTokenLifetime: 0 }), 'less than 1'],
  [machine({ SlidingRefreshTokenLifetime: -1 }), 'less than 0'],
  [machine({ AccessTokenLifetime: '3,600' }), 'whole number'],
  [machine({ Enabled: 'no' }), 'true or false'],
  [machine({ AccessTokenType: 'Opaque' }), 'AccessTokenType: expected one of jwt, reference'],
  [machine({ ProtocolType: 'saml2p' }), '"saml2p" is not supported'],
  [machine({ ClientId: undefined }), 'ClientId: is missing'],
])('an invalid client is skipped and the next one is not: %j', async (invalid, why) => {
  const { clients, told } = await read({ Clients: [invalid, machine({ ClientId: 'next' })] })
  expect(Object.keys(clients)).toEqual(['next'])
  expect(told.at(-1)).toEqual(finding('skipped a.json:', why))
})

test.each([
  [machine({ IncludeJwtId: false }), { includeJwtId: true }, 'note'],
  [machine({ PairWiseSubjectSalt: 'salt' }), {}, 'dropped'],
  [machine({ UserCodeType: 'Emoji' }), { userCodeType: 'numeric' }, 'dropped'],
  [machine({ LogoUri: '/logo.png' }), { logoUri: undefined }, 'dropped'],
  [machine({ Description: 'one\r\ntwo' }), { description: 'one two' }, 'note'],
  [machine({ AccessTokenLifetime: null, ConsentLifetime: null }), { accessTokenLifetime: 3600 }, 'note'],
  [machine({ ConsentLifetime: 0 }), { consentLifetime: 1 }, 'note'],
  [machine({ AllowedScopes: 'openid' }), { allowedScopes: [] }, 'dropped'],
  [machine({ AllowedScopes: ['a b', 'email'] }), { allowedScopes: ['email'] }, 'dropped'],
  [machine({ AllowedScopes: ['later'] }), { allowedScopes: ['later'] }, 'note'],
  [machine({ AllowedGrantTypes: ['delegation'] }), { allowedGrantTypes: ['delegation'] }, 'note'],
  [machine({ RequireClientSecret: false }), { requireClientSecret: true }, 'note'],
  [machine({ RequireRequestObject: true }), { enabled: false }, 'dropped'],
  [
    machine({ AllowedIdentityTokenSigningAlgorithms: ['RS512', 'ES256'] }),
    { allowedIdentityTokenSigningAlgorithms: ['ES256'] },
    'dropped',
  ],
  [
    browserApp({ AllowedGrantTypes: ['authorization_code', 'client_credentials'] }),
    { allowedGrantTypes: ['authorization_code'], requireClientSecret: false },
    'dropped',
  ],
  [
    browserApp({ AllowOfflineAccess: true, AbsoluteRefreshTokenLifetime: 0 }),
    { absoluteRefreshTokenLifetime: 1 },
    'note',
  ],
  [
    browserApp({ RedirectUris: ['https://a.example/#/in'] }),
    { redirectUris: ['https://a.example/'] },
    'note',
  ],
  [
    browserApp({ RedirectUris: ['https://a.example/é'] }),
    { redirectUris: ['https://a.example/%C3%A9'] },
    'note',
  ],
  [
    browserApp({ RedirectUris: ['https://*.a.example/', 'app:/in'] }),
    { redirectUris: ['app:/in'] },
    'dropped',
  ],
  [
    browserApp({ AllowedCorsOrigins: ['https://A.example:443'] }),
    { allowedCorsOrigins: ['https://a.example'] },
    'note',
  ],
])('what only IdentityServer4 accepts is adapted and told: %j', async (given, adapted, kind) => {
  const { client, told } = await readClient(given)
  expect(client).toMatchObject(adapted)
  expect(told).toEqual([expect.stringMatching(new RegExp(`^${kind} a.json:\\d+ client "`))])
  expect(checkConfig({ issuer: 'https://id.example', clients: [client] }).clients).toEqual([client])
})

test('a finding names the file, the line, the entry and the key', async () => {
  const { told } = await read(`{ "Clients": [{
    "ClientId": "shop", "AllowedGrantTypes": ["implicit"],
    "RedirectUris": ["https://shop.example/",
      "shop.example"],
    "LogoUrl": "https://shop.example/logo.png",
    "Colour": "red" }] }`)
  expect(told).toEqual([
    'dropped a.json:5 client "shop", LogoUrl: unknown key. Did you mean "LogoUri"?',
    'dropped a.json:6 client "shop", Colour: unknown key. IdentityServer4 ignores it too',
    expect.stringContaining('dropped a.json:4 client "shop", RedirectUris[1]: is not absolute'),
  ])
})

describe('secrets', () => {
  const withSecrets = (ClientSecrets, options = {}) => readClient(machine({ ClientSecrets }), options)

  test('every type comes over', async () => {
    const { cert } = await selfSigned('CN=till')
    const certificate = cert.replace(/-----.*|\s/g, '')
    const jwk = createPublicKey(cert).export({ format: 'jwk' })
    const { client, told } = await withSecrets([
      { Value: hashOf('long', 'sha512'), Description: 'the long one' },
      { Type: 'X509Thumbprint', Value: `\u200e${'ab '.repeat(20)}` },
      { Type: 'X509Name', Value: 'CN=till, O=Bakery' },
      { Type: 'X509CertificateBase64', Value: certificate },
      { Type: 'JWK', Value: JSON.stringify(jwk) },
    ])
    expect(client.clientSecrets).toEqual([
      { hash: hashOf('long', 'sha512'), description: 'the long one' },
      { thumbprint: 'AB'.repeat(20) },
      { subjectName: 'CN=till, O=Bakery' },
      { certificate },
      { jwk },
    ])
    expect(told).toEqual([])
  })

  test.each([
    [{ Value: 'hunter2' }],
    ['hunter2'],
    [{ Type: 'Vault', Value: 'hunter2' }],
    [{ Type: 'JWK', Value: 'hunter2' }],
  ])('%j never worked, so it is dropped unquoted, and the client waits for a new one', async (secret) => {
    const { client, told } = await withSecrets([secret])
    expect(client).toMatchObject({
      requireClientSecret: true,
      clientSecrets: [{ expiration: '1970-01-01T00:00:00.000Z' }],
    })
    expect(told).toEqual([finding('dropped', 'ClientSecrets[0]'), finding('note', 'rotate-secret')])
    expect(JSON.stringify([client, told])).not.toContain('hunter2')
  })

  test.each([
    ['2031-03-04', undefined, '2031-03-04T00:00:00.000Z'],
    ['2031-03-04 10:20:30.1234567', undefined, '2031-03-04T10:20:30.123Z'],
    ['2031-03-04 10:20:30 +02:00', 'dmy', '2031-03-04T08:20:30.000Z'],
    ['2031/3/4 10:20-05', undefined, '2031-03-04T15:20:00.000Z'],
    ['3/15/2031 12:05:00 AM', undefined, '2031-03-15T00:05:00.000Z'],
    ['15.03.2031', undefined, '2031-03-15T00:00:00.000Z'],
    ['03/04/2031', 'dmy', '2031-04-03T00:00:00.000Z'],
    ['03/04/2031 1:00 PM', 'mdy', '2031-03-04T13:00:00.000Z'],
  ])('the expiration %s is understood', async (Expiration, dateOrder, expiration) => {
    const { client } = await withSecrets([{ Value: hashOf('a'), Expiration }], { dateOrder })
    expect(client.clientSecrets).toEqual([{ hash: hashOf('a'), expiration }])
  })

  test.each([
    ['03/04/2031', '--date-order'],
    ['2031-02-30', 'expected a date'],
    ['soon', 'expected a date'],
  ])('a secret that ends %s is dropped, not made eternal', async (Expiration, why) => {
    const { client, told } = await withSecrets([{ Value: hashOf('a'), Expiration }, { Value: hashOf('b') }])
    expect(client.clientSecrets).toEqual([{ hash: hashOf('b') }])
    expect(told).toEqual([finding('dropped', why)])
  })
})

test('a post-logout URI keeps its fragment', async () => {
  const { client } = await readClient(browserApp({ PostLogoutRedirectUris: ['https://a.example/#/bye'] }))
  expect(client.postLogoutRedirectUris).toEqual(['https://a.example/#/bye'])
})

test("client claims keep their names and their values' types", async () => {
  const Claims = [
    { Type: 'floor', Value: '2', ValueType: 'http://www.w3.org/2001/XMLSchema#integer' },
    { Type: 'tag', Value: 'a' },
    { Type: 'tag', Value: 'b' },
    { Type: 'open', Value: 'maybe', ValueType: 'http://www.w3.org/2001/XMLSchema#boolean' },
  ]
  const { client, told } = await readClient(machine({ Claims }))
  expect(client.claims).toEqual({ floor: 2, tag: ['a', 'b'] })
  expect(told).toEqual([finding('dropped', 'Claims[3]')])
})

test('a resource asks for long claim types by their short names', async () => {
  const id = 'http://schemas.xmlsoap.org/ws/2005/05/identity/claims/nameidentifier'
  const UserClaims = ['http://schemas.microsoft.com/ws/2008/06/identity/claims/role', 'role', id, 'team ']
  const { apiScopes, told } = await read({ ApiScopes: [{ Name: 'a', UserClaims }] })
  expect(apiScopes.a.userClaims).toEqual(['role', id, 'team'])
  expect(told).toEqual([finding('note', 'is "role" in tokens'), finding('note', 'lost the space')])
})

test('a resource loses only the scope that is not defined', async () => {
  const { apiResources, told } = await read({
    ApiScopes: [{ Name: 'a' }],
    ApiResources: [{ Name: 'api', Scopes: ['a', 'b', 'IdentityServerApi'] }],
  })
  expect(apiResources.api.scopes).toEqual(['a', 'IdentityServerApi'])
  expect(told).toEqual([finding('dropped', 'no API scope "b"')])
})

test('of two entries with one name the first stays, and both kinds of scope share their names', async () => {
  const found = await read({
    IdentityResources: [{ Name: 'a' }],
    ApiScopes: [{ Name: 'a' }, { Name: 'openid' }, { Name: 'offline_access' }],
    Clients: [machine(), machine(), machine({ ClientName: 'other' })],
  })
  expect(found.apiScopes).toEqual({})
  expect(found.clients.till.clientName).toBeUndefined()
  expect(found.told).toEqual([
    finding('skipped', 'taken by the identity resource at a.json:3'),
    finding('skipped', 'asks for an identity'),
    finding('skipped', 'built in'),
    finding('note', 'repeats the client'),
    finding('skipped', 'which differs'),
  ])
})

test('nothing that is imported can run the server', async () => {
  const admin = 'postern.admin'
  const Claims = [{ Type: 'role', Value: admin }]
  const { told, ...found } = await read({
    ApiScopes: [{ Name: admin }],
    ApiResources: [{ Name: 'api', Scopes: [admin] }],
    Clients: [
      machine({ AllowedScopes: [admin], ClientClaimsPrefix: 'ro', Claims: [{ Type: 'le', Value: admin }] }),
    ],
    IdentityData: {
      Roles: [{ Name: admin }, { Name: 'Baker', Claims }],
      Users: [{ Username: 'ida', Roles: ['Postern.Admin'], Claims }],
    },
  })
  expect([found.clients.till, found.roles.Baker, found.users[0]]).not.toContain(undefined)
  expect(JSON.stringify(found).toLowerCase()).not.toContain(admin)
  expect(told.filter((line) => !line.startsWith('note'))).toHaveLength(8)
})
