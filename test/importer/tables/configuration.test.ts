import { expect, test } from 'vitest'
import { readSources } from '../../../src/importer/read.js'
import { csvFilesOf, csvOf, installation, readFiles, saved } from './source.js'

const read = (tables) => readFiles(csvFilesOf(tables))
const { Clients, ClientSecrets } = installation
const [shop] = Clients

test("a client's lists are found by its row's Id, and come through as a client of this server", async () => {
  const of = (row) => [{ Id: 1, ClientId: 7, ...row }]
  const files = csvFilesOf({
    ...installation,
    ClientGrantTypes: of({ GrantType: 'authorization_code' }),
    ClientRedirectUris: of({ RedirectUri: 'https://shop.example/in' }),
    ClientPostLogoutRedirectUris: of({ PostLogoutRedirectUri: 'https://shop.example/out' }),
    ClientCorsOrigins: of({ Origin: 'https://shop.example' }),
    ClientIdPRestrictions: of({ Provider: 'Google' }),
    ClientClaims: of({ Type: 'tier', Value: 'gold' }),
    ClientProperties: of({ Key: 'owner', Value: 'sales' }),
    ApiResources: [{ Id: 2, Enabled: true, Name: 'erp', AllowedAccessTokenSigningAlgorithms: 'RS256,ES256' }],
    ApiResourceScopes: [{ Id: 1, Scope: 'orders', ApiResourceId: 2 }],
  })
  const entries = await readSources(saved(files), {}, () => {})
  await entries.close()

  const documentOf = (wanted) => entries.definitions.find(({ name }) => name === wanted).document
  expect(documentOf('shop')).toMatchObject({
    requirePkce: false,
    accessTokenLifetime: 600,
    clientClaimsPrefix: '',
    clientSecrets: [{ hash: ClientSecrets[0].Value, expiration: '2032-01-02T00:00:00.000Z' }],
    allowedScopes: ['orders'],
    redirectUris: ['https://shop.example/in'],
    postLogoutRedirectUris: ['https://shop.example/out'],
    allowedCorsOrigins: ['https://shop.example'],
    identityProviderRestrictions: ['Google'],
    claims: { tier: 'gold' },
    properties: { owner: 'sales' },
  })
  expect(documentOf('erp')).toMatchObject({
    scopes: ['orders'],
    allowedAccessTokenSigningAlgorithms: ['RS256', 'ES256'],
  })
})

test('before version 4, scopes are inside their resource and the tables have other names', async () => {
  const scope = { Required: false, Emphasize: false }
  const { records, problems } = await read({
    ApiResources: [{ Id: 2, Enabled: true, Name: 'erp' }],
    ApiScopes: [
      { Id: 5, Name: 'orders', ...scope, ApiResourceId: 2 },
      { Id: 6, Name: 'lost', ...scope, ApiResourceId: 3 },
    ],
    ApiScopeClaims: [{ Id: 1, Type: 'team', ApiScopeId: 5 }],
    ApiClaims: [{ Id: 1, Type: 'email', ApiResourceId: 2 }],
    ApiSecrets: [{ Id: 1, Value: 'hash', Expiration: null, Type: 'SharedSecret', ApiResourceId: 2 }],
    IdentityResources: [{ Id: 1, Enabled: true, Name: 'org', ...scope }],
    IdentityClaims: [{ Id: 1, Type: 'unit', IdentityResourceId: 1 }],
  })
  expect(records).toMatchObject([
    { kind: 'identityResources', version: 3, value: { Name: 'org', UserClaims: ['unit'] } },
    {
      kind: 'apiResources',
      version: 3,
      value: {
        UserClaims: ['email'],
        ApiSecrets: [{ Value: 'hash' }],
        Scopes: [{ Name: 'orders', UserClaims: ['team'] }],
      },
    },
  ])
  expect(problems).toEqual([expect.stringContaining('skipped ApiScopes.csv:3 its ApiResourceId')])
})

test('clients from before the device flow are of version 2', async () => {
  const { RequireRequestObject, ...early } = shop
  expect((await read({ Clients: [early] })).records[0].version).toBe(2)
  expect((await read({ Clients: [{ ...early, DeviceCodeLifetime: 300 }] })).records[0].version).toBe(3)
})

test("an item of a list is placed at its own row, not at its client's", async () => {
  const ClientScopes = [2, 1].map((Id) => ({ Id, Scope: `scope${Id}`, ClientId: 7 }))
  const [record] = (await read({ Clients, ClientScopes })).records
  expect(record.value.AllowedScopes).toEqual(['scope1', 'scope2'])
  expect(record.placeOf(['allowedScopes', 0])).toEqual({
    file: expect.stringContaining('ClientScopes'),
    line: 3,
  })
  expect(record.placeOf(['Enabled'])).toEqual({ file: expect.stringContaining('Clients.csv'), line: 2 })
})

test('a secret whose end cannot be read is dropped, and so does not last for ever', async () => {
  const { records, problems } = await read({
    Clients,
    ClientSecrets: [{ ...ClientSecrets[0], Expiration: 'soon' }],
  })
  expect(records[0].value.ClientSecrets).toBeUndefined()
  expect(problems).toEqual([expect.stringContaining('dropped ClientSecrets.csv:2 Expiration is not a date')])
})

test('secrets in a file that is named after claims are still secrets', async () => {
  const { records } = await readFiles({
    'Clients.csv': csvOf(Clients),
    'ClientClaims.csv': csvOf(ClientSecrets),
  })
  expect(records[0].value).toMatchObject({ ClientSecrets: [{ Type: 'SharedSecret' }] })
  expect(records[0].value.Claims).toBeUndefined()
})

test("two clients with one Id are both skipped, so that neither gets the other's secret", async () => {
  const { records, problems } = await read({ Clients: [shop, { ...shop, ClientId: 'other' }], ClientSecrets })
  expect(records).toEqual([])
  expect(problems).toHaveLength(2)
})

test('a grant whose key a spreadsheet took for a formula is skipped', async () => {
  const [grant] = installation.PersistedGrants
  const { grants, problems } = await read({ PersistedGrants: [{ ...grant, Key: '#NAME?' }, grant] })
  expect(grants).toMatchObject([{ key: grant.Key, place: { line: 3 } }])
  expect(problems).toEqual([expect.stringContaining('PersistedGrants.csv:2 Key is "#NAME?"')])
})

test('a client whose Enabled is empty is skipped, not enabled by default', async () => {
  const { records, problems } = await read({ Clients: [{ ...shop, Enabled: null }] })
  expect([records, problems]).toEqual([[], ['skipped Clients.csv:2 Enabled is empty']])
})
