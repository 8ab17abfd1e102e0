import { resolve } from 'node:path'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { ConfigError, checkConfig } from '../../../src/server/config/check.js'

const issuer = 'https://id.example.com'
const service = { clientId: 'orders', clientSecrets: ['s3cret'], allowedGrantTypes: ['client_credentials'] }
const app = {
  ...service,
  allowedGrantTypes: ['authorization_code'],
  redirectUris: ['https://app.example/cb'],
}

function problemsOf(config) {
  try {
    checkConfig({ issuer, ...config })
    return []
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error
    return error.message.split('\n')
  }
}
const only = (start) => [expect.stringContaining(start)]
const checked = (client) => checkConfig({ issuer, clients: [client] }).clients[0]

test('an issuer is enough, and the database lands below the working directory', () => {
  expect(checkConfig({ issuer })).toMatchObject({
    database: resolve('data/postern.db'),
    listen: {},
    clients: [],
  })
})

test('faults of shape and faults between fields come together, even within one client', () => {
  const clients = [
    { ...app, redirectUri: 'x', accessTokenLifetime: 0, redirectUris: [7, '/callback'] },
    { ...service, clientSecrets: [] },
  ]
  expect(problemsOf({ issuer: 'http://id.example.com', clients })).toEqual([
    'clients[0].redirectUris[0]: expected text, but found a number. Put it in quotes',
    'clients[0].accessTokenLifetime: must be at least 1',
    'clients[0].redirectUri: unknown key. Did you mean "redirectUris"?',
    expect.stringMatching(/^issuer: http would expose/),
    'clients[1].clientId: "orders" is taken by clients[0].clientId. Change or remove one',
    expect.stringMatching(/^clients\[0\].redirectUris\[1\]: is not absolute/),
    'clients[1].clientSecrets: this client has no secret. Add one',
  ])
})

test('a faulty value is not reported again as a missing one', () => {
  expect(problemsOf({ clients: [{ ...app, redirectUris: 'https://app.example/cb' }] })).toEqual([
    'clients[0].redirectUris: expected a list, but found text. Put it in [ ]',
  ])
  expect(problemsOf({ clients: [{ ...service, clientSecrets: [''] }] })).toEqual(only('must not be empty'))
})

test.each([
  [{ Issuer: issuer }, 'Issuer: unknown key. Did you mean "issuer"?'],
  [{ accounts: { lockout: { atempts: 3 } } }, 'Did you mean "attempts"?'],
  [{ clients: [{ ...service, allowed_scopes: [] }] }, 'Did you mean "allowedScopes"?'],
  [
    { clients: [{ ...service, clientSecrets: [{ secret: 'a', expiraton: 1 }] }] },
    'Did you mean "expiration"?',
  ],
  [{ clients: [{ ...service, claims: [{ type: 'a', value: 'b', valuetype: 'c' }] }] }, 'mean "valueType"?'],
  [{ listen: { interface: 'a' } }, 'The keys here are host, port'],
])('an unknown key gets the nearest valid one: %j', (config, problem) => {
  expect(problemsOf(config)).toEqual(only(problem))
})

test.each([
  [{ issuer: undefined }, 'issuer: is missing'],
  [{ issuer: 'id.example.com' }, 'issuer: expected an http or https URL'],
  [{ issuer: `${issuer}?` }, 'issuer: must not have a query'],
  [{ issuer: `${issuer}/#a` }, 'issuer: must not have a query or a fragment'],
  [{ issuer: 'https://a:b@id.example.com' }, 'issuer: must not hold a user name'],
  [{ issuer: `${issuer}/a/../b` }, 'issuer: must be a plain ASCII URL'],
  [{ issuer: 'http://127.0.0.1.example.com' }, 'issuer: http would expose'],
  [{ issuer: 'http://localhost', tls: { cert: 'c', key: 'k' } }, 'issuer: is http, but tls is set'],
  [{ trustProxy: ['proxy.example'] }, 'trustProxy[0]: expected an IP address'],
  [{ trustProxy: ['10.0.0.0/33'] }, 'trustProxy[0]: expected an IP address'],
  [{ trustProxy: ['::/0'] }, 'trustProxy[0]: would let anyone'],
  [{ database: 'mysql://db.example/app' }, 'database: expected the path'],
  [{ database: 'Server=db;Password=a' }, 'database: expected the path'],
  [{ database: 'postgres://a:b#c@db.example/app' }, 'database: is not a valid URL'],
  [{ masterKey: 'short' }, 'masterKey: expected 32 bytes'],
  [{ signing: { rotateAfter: 60, publishAhead: 60 } }, 'signing.publishAhead: 60 seconds is not less'],
  [{ identityResources: [{ name: 'a' }], apiScopes: [{ name: 'a' }] }, 'apiScopes[0].name: "a" is taken'],
  [{ apiResources: [{ name: 'a' }, { name: 'a' }] }, 'apiResources[1].name: "a" is taken'],
  [{ apiScopes: [{ name: 'offline_access' }] }, 'cannot be redefined'],
  [
    { apiScopes: [{ name: 'a.read' }], apiResources: [{ name: 'a', scopes: ['a.raed'] }] },
    'scope "a.raed" is not defined. Did you mean "a.read"?',
  ],
  [{ roles: [{ name: 'a' }, { name: 'a' }] }, 'roles[1].name: "a" is taken'],
  [{ users: [{ username: 'ada' }, { username: ' ADA' }] }, 'users[1].username: " ADA" is taken'],
  [
    { users: [{ username: 'ana@xn--bcher-kva.example' }, { username: 'b', email: 'Ana@bücher.example' }] },
    'is taken by users[0].username',
  ],
  [{ users: [{ username: 'ada', password: 'a'.repeat(1025) }] }, 'users[0].password: is over 1024'],
  [{ users: [{ username: 'ada', password: null }] }, 'users[0].password: has no value'],
])('refuses %j', (config, problem) => {
  expect(problemsOf(config)).toEqual(only(problem))
})

test.each([
  { issuer: 'http://[::1]:5001/auth' },
  { issuer: 'http://id.example.com', allowHttp: true },
  { trustProxy: ['10.0.0.0/8', '::1', 'fd00::/8'] },
  { database: 'postgresql://app@/app?host=/run/postgresql' },
  { identityResources: [{ name: 'profile' }], apiResources: [{ name: 'a', scopes: ['IdentityServerApi'] }] },
  { apiScopes: [{ name: 'a' }], apiResources: [{ name: 'a', scopes: ['a'] }] },
  { users: [{ username: "o'hara@example.com", email: "o'hara@example.com", roles: ['postern.admin'] }] },
  { clients: null, accounts: null },
])('accepts %j', (config) => {
  expect(problemsOf(config)).toEqual([])
})

describe('a client', () => {
  test.each([
    [{ allowedGrantTypes: [] }, 'name at least one'],
    [{ allowedGrantTypes: ['refresh_token'] }, 'refresh_token alone'],
    [{ allowedGrantTypes: ['hybrid', 'implicit'] }, 'Keep one'],
    [{ allowedGrantTypes: ['device_code', 'urn:ietf:params:oauth:grant-type:device_code'] }, 'listed twice'],
    [{ allowedGrantTypes: ['client_credentials'], requireClientSecret: false }, 'cannot be false'],
    [{ clientSecrets: [] }, 'or set requireClientSecret: false'],
    [{ redirectUris: [] }, 'needs an address to return to'],
    [{ redirectUris: ['localhost:5002/cb'] }, 'is not absolute'],
    [{ redirectUris: ['https:/cb'] }, 'is not absolute'],
    [{ redirectUris: ['https://app.example/cb#'] }, 'must not have a fragment'],
    [{ redirectUris: ['https://*.example/cb'] }, 'wildcards'],
    [{ redirectUris: [' javascript:a'] }, 'holds a space'],
    [{ postLogoutRedirectUris: ['JavaScript:a'] }, 'not safe to redirect to'],
    [{ allowedCorsOrigins: ['https://app.example/'] }, 'Write "https://app.example"'],
    [{ allowedCorsOrigins: ['*'] }, 'expected one origin'],
    [{ allowOfflineAccess: true, absoluteRefreshTokenLifetime: 0 }, 'absoluteRefreshTokenLifetime: 0 ends'],
    [
      { allowOfflineAccess: true, refreshTokenExpiration: 'Sliding', slidingRefreshTokenLifetime: 0 },
      'slidingRefreshTokenLifetime: 0 ends',
    ],
    [{ claims: [{ type: 'a', value: 'x', valueType: 'integer' }] }, 'claims[0].value: does not fit'],
  ])('is refused with %j', (change, problem) => {
    expect(problemsOf({ clients: [{ ...app, ...change }] })).toEqual(only(problem))
  })

  test.each([
    { redirectUris: ['com.example.Shop://done', 'com.example.shop:/done', 'https://App.example'] },
    { allowedCorsOrigins: ['capacitor://localhost', 'http://[::1]:5002'] },
    { allowedGrantTypes: ['implicit'], clientSecrets: [] },
    { allowedScopes: ['defined.nowhere'] },
    { allowOfflineAccess: true, refreshTokenExpiration: 'sliding', absoluteRefreshTokenLifetime: 0 },
  ])('keeps %j as written', (change) => {
    expect(checked({ ...app, ...change })).toMatchObject(change)
  })

  test('names grants by their short names', () => {
    const allowedGrantTypes = ['urn:ietf:params:oauth:grant-type:token-exchange', 'urn:example:own']
    expect(checked({ ...service, allowedGrantTypes }).allowedGrantTypes).toEqual([
      'token_exchange',
      'urn:example:own',
    ])
  })

  test("takes IdentityServer4's list of claims", () => {
    const claims = [
      { type: 'region', value: 'north' },
      { type: 'region', value: 'south' },
      { type: 'tier', value: '2', valueType: 'http://www.w3.org/2001/XMLSchema#integer' },
      { type: 'paid', value: 'True', valueType: 'http://www.w3.org/2001/XMLSchema#boolean' },
      { type: 'quota', value: '{"day":5}', valueType: 'json' },
    ]
    expect(checked({ ...service, claims }).claims).toEqual({
      region: ['north', 'south'],
      tier: 2,
      paid: true,
      quota: { day: 5 },
    })
  })
})

test.each([
  { apiScopes: [{ name: 'a', roles: ['Postern.Admin'] }] },
  { accounts: { defaultRoles: ['postern.admin'] } },
  { roles: [{ name: 'a', claims: { role: ['b', 'POSTERN.ADMIN'] } }] },
  { users: [{ username: 'a', claims: { Role: 'postern.admin' } }] },
  { roles: [{ name: 'a', claims: { roles: [{ b: {}, 'Postern.Admin': {} }] } }] },
  { clients: [{ ...service, claims: [{ type: 'role', value: 'postern.admin' }] }] },
  { clients: [{ ...service, clientClaimsPrefix: 'ro', claims: { le: 'postern.admin' } }] },
])('the admin role cannot come by %j', (config) => {
  expect(problemsOf(config)).toEqual(only('runs the server and cannot be granted here'))
})

test('settings pass a second check unchanged', () => {
  const settings = checkConfig({
    issuer,
    tls: { cert: 'cert.pem', key: 'key.pem' },
    listen: { port: '8443' },
    clients: [
      {
        ...app,
        accessTokenType: 1,
        clientSecrets: [{ secret: 'a', expiration: '2027-06-01' }],
        claims: [{ type: 'a', value: 'b' }],
      },
    ],
    clock: Date.now,
  })
  expect(checkConfig(settings)).toEqual(settings)
})

test('any value in any place gives settings or a ConfigError that says something', () => {
  const places = [
    (value) => value,
    ...['issuer', 'database', 'trustProxy', 'signing', 'users', 'gateway'].map((key) => (value) => ({
      [key]: value,
    })),
    ...Object.keys(checked(app)).map((key) => (value) => ({ clients: [{ ...app, [key]: value }] })),
  ]
  const values = fc.oneof(fc.anything(), fc.array(fc.string()), fc.webUrl())
  const property = fc.property(fc.constantFrom(...places), values, (place, value) => {
    for (const problem of problemsOf(place(value))) expect(problem).toMatch(/[a-z]+ [a-z]+/)
  })
  fc.assert(property, { seed: 1, numRuns: 500 })
})
