import { describe, expect, test } from 'vitest'
import { readFiles, refusalOf } from '../../support/import-sources.js'
import { apiAuthorization, browserApp, hashOf, machine, skoruba, testUsers, version4 } from '../samples.js'

const read = (settings, options = {}) => readFiles({ 'a.json': settings }, { sourceVersion: 4, ...options })
const v4 = { sourceVersion: 4 }

describe('sections', () => {
  test.each([
    ['below IdentityServer', { IdentityServer: version4 }],
    ["below a name of the host's own", { Bakery: { Auth: version4 } }],
    ['as objects with numbered keys', { ...version4, Clients: { ...version4.Clients } }],
    [
      'as objects with any keys',
      { ...version4, Clients: { a: version4.Clients[0], b: version4.Clients[1] } },
    ],
  ])('are found %s', async (_, settings) => {
    expect(await read(settings)).toEqual(await read(version4))
  })

  test('a file may be a bare list', async () => {
    expect((await read([machine()])).clients).toHaveProperty('till')
    expect((await read(testUsers.TestUsers)).users).toMatchObject([{ id: '4711' }])
  })

  test('each one that is not read is named, without its values', async () => {
    const { clients, told } = await read(`{
      "ConnectionStrings": { "Main": "Password=hunter2" },
      "Http": { "Clients": [{ "ClientId": "outgoing" }] },
      "IdentityServer": { "IssuerUri": "https://id.example", "Client": [] } }`)
    expect(clients).toEqual({})
    expect(told).toEqual([
      'note a.json:2 ConnectionStrings: is not read. To import a database, name it as well',
      'note a.json:3 Http: is not read',
      'note a.json:4 IdentityServer.IssuerUri: is not read. Put it in the config as issuer, or as tokens.issuerName if it is not the public URL',
      'note a.json:4 IdentityServer.Client: is not read. Did you mean "Clients"?',
      'note a.json holds no clients, scopes, resources or users',
    ])
  })

  test('what is not an entry is told', async () => {
    const { told } = await read({ ApiScopes: ['stock'], Clients: 'none' })
    expect(told).toEqual([
      expect.stringMatching(/^skipped a.json:3 ApiScopes: expected an entry/),
      expect.stringMatching(/^skipped a.json:5 Clients: expected a list/),
    ])
  })
})

describe('overlays', () => {
  const base = {
    Clients: [browserApp({ RedirectUris: ['https://a.example/', 'https://b.example/'] }), machine()],
  }

  test('values are replaced by position, whatever the order of the files, and lists never shrink', async () => {
    const overlay = { clients: [{ redirectUris: ['https://live.example/'], AllowedGrantTypes: [], Typo: 1 }] }
    const { clients, told } = await readFiles({ 'app.Production.json': overlay, 'app.json': base }, v4)
    expect(clients.shop).toMatchObject({
      redirectUris: ['https://live.example/', 'https://b.example/'],
      allowedGrantTypes: ['authorization_code'],
    })
    expect(told).toEqual([
      expect.stringMatching(/^note app.Production.json is read as an overlay on app.json/),
      expect.stringMatching(/^dropped app.Production.json:8 client "shop", Typo/),
    ])
  })

  test('a file of parts is an overlay under any name, and its keys may hold colons', async () => {
    const secrets = { 'Clients:1:ClientSecrets:0:Value': hashOf('live'), 'Clients:0:RedirectUris:1': '' }
    const { clients } = await readFiles({ 'app.json': base, 'secrets.json': secrets }, v4)
    expect(clients.till.clientSecrets).toEqual([{ hash: hashOf('live') }])
    expect(clients.shop.redirectUris).toEqual(['https://a.example/'])
  })

  test('an overlay that blends two clients says so', async () => {
    const { clients, told } = await readFiles(
      { 'app.json': base, 'app.Live.json': { Clients: [machine({ ClientId: 'van' })] } },
      v4,
    )
    expect(Object.keys(clients)).toEqual(['van', 'till'])
    expect(told).toContainEqual(expect.stringContaining('"van" takes the position of "shop"'))
  })

  test('unrelated files are never blended, even if they name the same client', async () => {
    const other = (ClientId) => ({ Clients: [browserApp({ ClientId, RequirePkce: false })] })
    const { clients, told } = await readFiles(
      { 'a.json': base, 'b.json': other('van'), 'c.json': other('shop') },
      v4,
    )
    expect(clients.van.redirectUris).toEqual(['https://shop.example/callback'])
    expect(clients.shop.requirePkce).toBe(true)
    expect(told).toEqual([expect.stringMatching(/^skipped c.json:3 client "shop": its name is taken/)])
  })

  test('two environments at once stop the run', async () => {
    expect(await refusalOf({ 'app.json': base, 'app.Development.json': {}, 'app.Production.json': {} })).toBe(
      'app.Development.json and app.Production.json are for different environments. Give only the one that is in use',
    )
  })
})

describe('ApiAuthorization', () => {
  test('each profile becomes a public client that may ask for every scope', async () => {
    const found = await read(apiAuthorization, { appOrigin: 'https://bakery.example/', appName: 'Bakery' })
    expect(found.told).toEqual([])
    for (const client of Object.values(found.clients)) {
      expect(client).toMatchObject({
        allowedGrantTypes: ['authorization_code'],
        requireClientSecret: false,
        requirePkce: true,
        requireConsent: false,
        allowOfflineAccess: false,
        allowedScopes: ['openid', 'email', 'ovens.read', 'ovens.heat', 'Flour', 'BakeryAPI'],
      })
    }
    expect(found.clients).toMatchObject({
      'Bakery.Web': {
        redirectUris: ['https://bakery.example/authentication/login-callback'],
        postLogoutRedirectUris: ['https://bakery.example/authentication/logout-callback'],
      },
      Counter: {
        redirectUris: ['https://counter.example/in'],
        allowedCorsOrigins: ['https://counter.example'],
      },
      Van: { redirectUris: ['urn:ietf:wg:oauth:2.0:oob'] },
    })
    expect(found.apiResources).toMatchObject({
      Ovens: { scopes: ['ovens.read', 'ovens.heat'] },
      Flour: { scopes: ['Flour'] },
      BakeryAPI: { scopes: ['BakeryAPI'] },
    })
  })

  test('what the file cannot say is told with its flag', async () => {
    const Key = { Type: 'File', FilePath: 'key.pfx', Password: 'hunter2' }
    const found = await read({ IdentityServer: { Clients: { Web: { Profile: 'IdentityServerSPA' } }, Key } })
    expect(found.clients.Web.allowedScopes).toEqual(['openid', 'profile'])
    expect(found.told).toEqual([
      expect.stringMatching(/^note .*POSTERN_KEY_PASSWORD$/),
      expect.stringMatching(/^assumed .*--app-name$/),
      expect.stringMatching(/^assumed .*--app-origin$/),
    ])
    expect(found.told.join()).not.toContain('hunter2')
  })

  test.each([
    [{ Profile: 'Desktop' }, 'expected one of IdentityServerSPA'],
    [{ Profile: 'SPA', RedirectUri: 'https://a.example/' }, 'LogoutUri: is missing'],
    [
      { Profile: 'SPA', RedirectUri: 'https://a.example/', LogoutUri: 'https://b.example/' },
      'share an origin',
    ],
  ])('%j is skipped', async (Web, why) => {
    const found = await read(
      { IdentityServer: { Clients: { Web, Van: { Profile: 'NativeApp' } } } },
      { appName: 'A' },
    )
    expect(Object.keys(found.clients)).toEqual(['Van'])
    expect(found.told).toEqual([
      expect.stringMatching(new RegExp(`^skipped a.json:\\d+ client "Web".*${why}`)),
    ])
  })
})

describe('seed files', () => {
  test("Skoruba's plain secrets are hashed, and its users and roles come along", async () => {
    const found = await read(skoruba)
    expect(found.told).toEqual([])
    expect(found.clients.till.clientSecrets).toEqual([{ hash: hashOf('plain $$ é') }])
    expect(found.clients.till.claims).toEqual({ floor: '2' })
    expect(found.apiResources.stock.apiSecrets).toEqual([{ hash: hashOf('api secret') }])
    expect(found.roles.Baker.claims).toEqual({ permission: 'ovens.heat' })
    expect(found.users).toMatchObject([
      {
        id: undefined,
        username: 'zoë',
        password: { plain: 'Br€zel $$ 1' },
        email: 'zoe@bakery.example',
        emailConfirmed: true,
        roles: ['Baker'],
        claims: { name: 'Zoë' },
      },
    ])
  })

  test('a secret there that looks like a hash is plain text too', async () => {
    const { clients, told } = await read({ IdentityServerData: { Clients: [machine()] } })
    expect(clients.till.clientSecrets).toEqual([{ hash: hashOf(hashOf('till-secret')) }])
    expect(told).toEqual([expect.stringContaining('looks like a hash')])
  })

  test("a test user's claims give the email address and the roles", async () => {
    expect((await read(testUsers)).users).toEqual([
      {
        id: '4711',
        username: 'ida',
        password: { plain: 'rye' },
        disabled: true,
        email: 'ida@bakery.example',
        emailConfirmed: true,
        roles: ['Baker'],
        claims: { address: { locality: 'Ulm' }, team: ['early', 'late'] },
        logins: [{ provider: 'Google', key: '108000000000000000001' }],
        recoveryCodes: [],
      },
    ])
  })

  test('an id that is written as a number keeps every digit, and a user without a name is skipped', async () => {
    const { users, told } = await read(
      '{ "Users": [{ "SubjectId": 1 },\n{ "SubjectId": 90071992547409931, "Username": "ida" }] }',
    )
    expect(users).toMatchObject([{ id: '90071992547409931' }])
    expect(told).toEqual(['skipped a.json:1 user, Username: is missing'])
  })
})
