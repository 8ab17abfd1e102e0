import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { changeDefinition } from '../../../src/server/features/admin/operations/definitions.js'
import { saveAuthenticator } from '../../../src/server/identity/factors/authenticator.js'
import { withdrawAccess } from '../../../src/server/oauth/consent/withdrawal.js'
import { answerIn, authorizeRequest, basic, post, refresh, userinfo } from '../../support/oauth.js'
import { web } from '../../support/server.js'
import { userAgent } from '../../support/user-agent.js'
import { administer, definition, grant, importInto, oldPassword, startTarget, user } from './source.js'

const users = [user('mia', { roles: ['Editor'] })]
const holds = (server, refresh_token) =>
  refresh(server, { refresh_token }).then(
    () => true,
    (error) => (error.error === 'invalid_grant' ? false : Promise.reject(error)),
  )
const introspect = async (server, token) =>
  (await post(server, '/connect/introspect', { token }, basic('products'))).body
const revoke = (server, token) => post(server, '/connect/revocation', { token }, basic('web'))

/** Makes refresh tokens that each belong to a different grant. */
const refreshTokens = (server, ...handles) =>
  handles.map((handle, at) =>
    grant(server, 'refresh_token', handle, { createdAt: server.clock.now() - at * 1000 }),
  )

test('an old refresh token buys tokens of the same sign-in, rotates, and ends when its family would have', async () => {
  const server = await startTarget()
  const claims = { auth_time: 1_700_000_000, idp: 'Google', amr: 'external', role: 'Former' }
  const createdAt = server.clock.now() - 29.5 * 86_400_000
  await importInto(server, { users, grants: [grant(server, 'refresh_token', 'OLD', { claims, createdAt })] })

  const tokens = await refresh(server, { refresh_token: 'OLD' })
  expect(tokens.scope).toBe('openid products.read offline_access')
  expect(decodeJwt(tokens.access_token)).toMatchObject({
    ...claims,
    sub: 'id-mia',
    amr: ['external'],
    role: 'Editor',
  })
  expect(decodeJwt(tokens.id_token).sub).toBe('id-mia')

  const { refresh_token } = await refresh(server, tokens)
  server.clock.advance(43_200)
  expect(await holds(server, refresh_token)).toBe(false)
})

test('it holds for a user with an authenticator, unless the client demands proof of a second factor', async () => {
  const server = await startTarget()
  const mia = user('mia', { authenticatorKey: 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP' })
  await importInto(server, { users: [mia], grants: refreshTokens(server, 'ONE', 'TWO') })
  expect(await holds(server, 'ONE')).toBe(true)
  await server.restart({ clients: [{ ...web, requireSecondFactor: true }] })
  expect(await holds(server, 'TWO')).toBe(false)
})

test('it does not get past an authenticator that the old server never knew of', async () => {
  const server = await startTarget()
  await importInto(server, { users })
  await administer(server, (services) =>
    saveAuthenticator(services, services.store, 'id-mia', 'A'.repeat(32)),
  )
  await importInto(server, { users, grants: refreshTokens(server, 'ONE') })
  expect(await holds(server, 'ONE')).toBe(false)
  expect(server.lastReason()).toContain('a second factor is needed')
})

test('no later import revives a refresh token that was spent or revoked here, or its successor there', async () => {
  const server = await startTarget()
  const [spent, revoked] = refreshTokens(server, 'SPENT', 'REVOKED')
  await importInto(server, { users, grants: [spent, revoked] })
  const successorHere = await refresh(server, { refresh_token: 'SPENT' })
  await revoke(server, 'REVOKED')

  const extended = [spent, revoked].map((row) => ({ ...row, expiresAt: row.expiresAt + 1000 }))
  const successorThere = grant(server, 'refresh_token', 'NEXT', { createdAt: revoked.createdAt })
  const { counts } = await importInto(server, { users, grants: [...extended, successorThere] })
  expect(counts.refreshTokens).toEqual({ added: 0, changed: 0, unchanged: 0, skipped: 3 })
  await refresh(server, successorHere)
  for (const handle of ['SPENT', 'REVOKED', 'NEXT']) expect(await holds(server, handle)).toBe(false)

  await server.instance.users.signOut('mia')
  await importInto(server, { users, grants: refreshTokens(server, 'NEW') })
  expect(await holds(server, 'NEW')).toBe(false)
})

test('what the source has since spent or revoked ends here too, and what it has extended lasts', async () => {
  const server = await startTarget()
  const [consumed, deleted, extended, same] = refreshTokens(server, 'CONSUMED', 'DELETED', 'EXTENDED', 'SAME')
  await importInto(server, { users, grants: [consumed, deleted, extended, same] })
  expect((await importInto(server, { users })).counts.refreshTokens.changed).toBe(0)

  const later = [
    { ...consumed, consumedAt: 1 },
    { ...extended, expiresAt: extended.expiresAt + 86_400_000 },
    same,
  ]
  const { counts } = await importInto(server, { users, grants: later })
  expect(counts.refreshTokens).toEqual({ added: 0, changed: 3, unchanged: 1, skipped: 1 })
  for (const handle of ['CONSUMED', 'DELETED']) expect(await holds(server, handle)).toBe(false)
  server.clock.advance(100_000)
  expect([await holds(server, 'SAME'), await holds(server, 'EXTENDED')]).toEqual([false, true])
})

test('an old reference token keeps its claims and its binding, and can be revoked for good', async () => {
  const server = await startTarget()
  const grants = [
    grant(server, 'reference_token', 'USER', {
      claims: { level: 3, staff: true, role: ['A', 'B', 'postern.admin'] },
    }),
    grant(server, 'reference_token', 'SERVICE', { subjectId: undefined, clientId: 'orders' }),
    grant(server, 'reference_token', 'BOUND', { token: { Confirmation: '{"x5t#S256":"abc"}' } }),
  ]
  await importInto(server, { users, grants })

  const expected = {
    active: true,
    sub: 'id-mia',
    scope: 'products.read',
    level: 3,
    staff: true,
    role: ['A', 'B'],
  }
  expect(await introspect(server, 'USER')).toMatchObject(expected)
  expect((await userinfo(server, { access_token: 'USER' })).status).toBe(200)
  expect(await introspect(server, 'SERVICE')).toMatchObject({ active: true, client_id: 'orders' })
  expect((await introspect(server, 'BOUND')).cnf).toEqual({ 'x5t#S256': 'abc' })
  expect((await userinfo(server, { access_token: 'BOUND' })).status).toBe(401)

  await revoke(server, 'USER')
  await importInto(server, { users, grants })
  // This is longer than the lifetime of any token that this server issues.
  server.clock.advance(80_000)
  await administer(server, ({ store }) => store.deleteExpired(100))
  expect(await introspect(server, 'USER')).toEqual({ active: false })
  expect((await introspect(server, 'SERVICE')).active).toBe(true)
})

test('an old consent spares the question, until it is withdrawn here', async () => {
  const server = await startTarget({ clients: [{ ...web, requireConsent: true }] })
  const grants = [grant(server, 'user_consent', 'web|id-mia', { expiresAt: undefined })]
  const browser = userAgent(server)
  const authorize = () => browser.open(authorizeRequest(server, { scope: 'openid products.read' }).url)
  await importInto(server, { users, grants })
  await server.instance.users.signOut('mia')
  expect((await importInto(server, { users, grants })).counts.consents.unchanged).toBe(1)

  const page = await (await authorize()).submit({ username: 'mia', password: oldPassword })
  expect(answerIn(page).code).toBeDefined()

  await administer(server, (services) => withdrawAccess(services, 'id-mia', 'web'))
  await importInto(server, { users, grants })
  expect((await authorize()).url.pathname).toBe('/consent')
})

test('rows that cannot hold are counted by their cause, and block nothing', async () => {
  const server = await startTarget()
  const row = (more) => grant(server, 'refresh_token', JSON.stringify(more), more)
  const good = grant(server, 'refresh_token', 'GOOD', { token: { Issuer: 'https://old.example' } })
  const grants = [
    ...[1, 2, 3].map((expiresAt) => row({ expiresAt })),
    row({ clientId: 'gone' }),
    row({ subjectId: 'no\0body' }),
    row({ data: '{"AccessToken":{"Cla' }),
    row({ token: { Confirmation: '{"unknown":1}' } }),
    row({ key: 'short' }),
    row({ claims: { sub: 'another' } }),
    row({ type: 'authorization_code' }),
    good,
    good,
  ]
  const { counts, findings } = await importInto(server, { users, grants })

  expect(counts.refreshTokens).toMatchObject({ added: 1, skipped: 10 })
  expect(findings).toEqual(
    [
      'has expired (this and 2 more)',
      'the client "gone", which is not here',
      'a user who is not here',
      'cut short in the export? (this and 1 more)',
      'has a "Key" that is not',
      'the type "authorization_code" is not imported',
      'differs from its "Data"',
      'was issued by "https://old.example"',
      'comes twice',
    ].map((part) => expect.stringContaining(part)),
  )
  expect(await holds(server, 'GOOD')).toBe(true)
})

test('an old token is not for whoever happens to have its subject as their id here', async () => {
  const server = await startTarget()
  await server.instance.users.add({ id: 'id-mia', username: 'boss' })
  for (const given of [{ users }, {}]) {
    await importInto(server, { ...given, grants: refreshTokens(server, 'OLD') })
    expect(await holds(server, 'OLD')).toBe(false)
  }
})

test("an old token gets no scope of this server's own APIs", async () => {
  const server = await startTarget()
  const scopes = ['products.read', 'postern.admin', 'postern.users.read']
  await importInto(server, { users, grants: [grant(server, 'reference_token', 'OLD', { scopes })] })
  const claims = await administer(server, ({ store }) => store.accessTokens.findReference('OLD'))
  expect(claims.scope).toEqual(['products.read'])
})

test('grants of an issuer by another name point to tokens.issuerName, and carry it once it is set', async () => {
  const server = await startTarget()
  const grants = [grant(server, 'reference_token', 'OLD', { token: { Issuer: 'north-sts' } })]
  const { findings } = await importInto(server, { users, grants }, { dryRun: true })
  expect(findings).toEqual([expect.stringMatching(/issued by "north-sts".* set tokens\.issuerName/)])

  await server.restart({ tokens: { issuerName: 'north-sts' } })
  expect((await importInto(server, { users, grants })).findings).toEqual([])
  expect(await introspect(server, 'OLD')).toMatchObject({ active: true, iss: 'north-sts' })
})

test('grants whose scope has a value point to parameterized, which brings it back and outlasts an import', async () => {
  const server = await startTarget({
    clients: [{ ...web, allowedScopes: [...web.allowedScopes, 'transaction'] }],
  })
  const scopes = ['openid', 'offline_access', 'transaction:DE89', 'transaction:7', 'gone:1']
  const given = {
    users,
    definitions: [definition('apiScopes', 'transaction')],
    grants: [
      grant(server, 'refresh_token', 'OLD', { scopes }),
      grant(server, 'user_consent', 'C', { scopes }),
    ],
  }
  expect((await importInto(server, given)).findings).toEqual([
    'note: grants have the scope "transaction" with a value after a colon. Set parameterized on that scope, or they lose it',
  ])

  const target = { kind: 'apiScopes', name: 'transaction' }
  await administer(server, (services) =>
    changeDefinition(services, target, (scope) => ({ ...scope, parameterized: true })),
  )
  expect((await importInto(server, given)).findings).toEqual([])
  expect((await refresh(server, { refresh_token: 'OLD' })).scope).toBe(
    'openid offline_access transaction:DE89 transaction:7',
  )
})
