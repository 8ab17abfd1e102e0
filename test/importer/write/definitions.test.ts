import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import {
  addDefinition,
  changeDefinition,
  findDefinition,
  removeDefinition,
} from '../../../src/server/features/admin/operations/definitions.js'
import { minimal } from '../../server/fapi/bank.js'
import { query } from '../../server/store/raw-database.js'
import { basic, post, serviceTokens } from '../../support/oauth.js'
import { administer, client, definition, importInto, key, startTarget } from './source.js'

const old = { kind: 'clients', name: 'old' }
const storedClient = async (server) =>
  (await administer(server, (services) => findDefinition(services, 'clients', 'old'))).entry

test('a running server serves imported clients, scopes and APIs, with their old secrets', async () => {
  const server = await startTarget()
  const definitions = [
    client('old', { allowedScopes: ['stock.read'] }),
    definition('apiResources', 'stock', { scopes: ['stock.read'], apiSecrets: ['stock-secret'] }),
    definition('apiScopes', 'stock.read'),
    definition('identityResources', 'profile', { userClaims: ['name'] }),
  ]
  expect((await importInto(server, { definitions })).findings).toEqual([])

  const token = (await serviceTokens(server, {}, 'old')).access_token
  expect(decodeJwt(token).aud).toBe('stock')
  expect((await post(server, '/connect/introspect', { token }, basic('stock'))).body.active).toBe(true)
  const stored = await query(server.config.database, 'select * from definitions')
  expect(JSON.stringify(stored)).not.toContain('stock-secret')

  expect(await importInto(server, { definitions })).toMatchObject({
    counts: { clients: { added: 0, changed: 0, unchanged: 1 }, apiResources: { unchanged: 1 } },
    findings: [],
  })
})

test('an API that a client of FAPI 2.0 could not use is skipped, and the server still starts', async () => {
  const server = await startTarget()
  await administer(server, (services) =>
    addDefinition(services, 'clients', { ...minimal, allowedScopes: ['pay'] }),
  )
  const rs256Only = (scope) => [
    definition('apiScopes', scope),
    definition('apiResources', `${scope}-api`, {
      scopes: [scope],
      allowedAccessTokenSigningAlgorithms: ['RS256'],
    }),
  ]
  const { findings } = await importInto(server, { definitions: ['pay', 'report'].flatMap(rs256Only) })
  await server.restart()
  expect(findings).toEqual([expect.stringMatching(/^skipped: API resource "pay-api" .*"bank".*FAPI 2\.0/)])
})

test('what clashes, or would lead to running the server, is reported, and the server still starts', async () => {
  const server = await startTarget()
  await administer(server, (services) => addDefinition(services, 'clients', client('own').document))
  const definitions = [
    client('orders'),
    client('own', { accessTokenLifetime: 5 }),
    definition('identityResources', 'products.read'),
    definition('apiScopes', 'both'),
    definition('identityResources', 'both'),
    definition('roles', 'postern.admin'),
    definition('roles', 'Boss', { includes: ['postern.admin'] }),
    client('old', { allowedScopes: ['products.read', 'postern.admin'] }),
  ]
  expect((await importInto(server, { definitions })).findings).toEqual(
    [
      'skipped: client "orders" is in the config file',
      'skipped: client "own" is here already',
      'skipped: identity resource "products.read" is in the config file',
      'skipped: identity resource "both" has the name of an earlier one',
      'skipped: role "postern.admin" has the name that runs the server',
      'skipped: role "Boss" is not valid here: includes[0]',
      'dropped: client "old": no import allows the scope "postern.admin"',
    ].map((start) => expect.stringContaining(start)),
  )
  await server.restart()
  expect((await serviceTokens(server, {}, 'old')).scope).toBe('products.read')
  expect((await serviceTokens(server, {}, 'own')).expires_in).toBe(3600)
})

test('a later import changes a client property by property, and brings back none that was removed', async () => {
  const server = await startTarget()
  await importInto(server, { definitions: [client('old', { description: 'first' })] })
  const change = (entry) => ({ ...entry, clientSecrets: ['rotated'], accessTokenLifetime: 60 })
  await administer(server, (services) => changeDefinition(services, old, change))
  const { clientSecrets } = await storedClient(server)

  const later = { definitions: [client('old', { accessTokenLifetime: 120, clientName: 'Old' })] }
  const { counts, findings } = await importInto(server, later)
  expect(counts.clients.changed).toBe(1)
  expect(findings).toContain('dropped: client "old" keeps what was changed here: accessTokenLifetime')
  const merged = await storedClient(server)
  expect(merged).toMatchObject({ clientSecrets, accessTokenLifetime: 60, clientName: 'Old' })
  expect(merged.description).toBeUndefined()

  await administer(server, (services) => removeDefinition(services, old))
  expect((await importInto(server, later)).findings).toEqual([
    'skipped: client "old" was deleted here, and stays so',
  ])
})

test('a client that the source has disabled loses its tokens for good', async () => {
  const server = await startTarget()
  await importInto(server, { definitions: [client('old')] })
  const token = (await serviceTokens(server, {}, 'old')).access_token
  for (const enabled of [false, true]) await importInto(server, { definitions: [client('old', { enabled })] })

  await serviceTokens(server, {}, 'old')
  expect((await post(server, '/connect/introspect', { token }, basic('products'))).body.active).toBe(false)
})

test('an app that signs in with a key is pointed to pushedAuthorization.advertise, unless that is off', async () => {
  const server = await startTarget()
  const clientSecrets = [{ jwk: key('k').publicKey.export({ format: 'jwk' }) }]
  const signsIn = { allowedGrantTypes: ['hybrid'], redirectUris: ['https://app.example/signin-oidc'] }
  const definitions = [
    client('by-key', { ...signsIn, clientSecrets }),
    client('by-secret', signsIn),
    client('service', { clientSecrets }),
  ]
  expect((await importInto(server, { definitions })).findings).toEqual([
    expect.stringMatching(/"by-key" signs in with a key.* pushedAuthorization\.advertise/),
  ])
  await server.restart({ pushedAuthorization: { advertise: false } })
  expect((await importInto(server, { definitions })).findings).toEqual([])
})
