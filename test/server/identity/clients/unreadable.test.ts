import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { checkConfig } from '../../../../src/server/config/check.js'
import { examineInstallation } from '../../../../src/server/ops/doctor/examine-installation.js'
import { overwrite, startAdminApi } from '../../../support/admin-api.js'
import { administer, define, patiently } from '../../../support/administer.js'
import { basic, post, refresh, serviceTokens, signIn, userinfo, userTokens } from '../../../support/oauth.js'
import { orders, password, standardConfig, startServer, web } from '../../../support/server.js'
import { query } from '../../store/raw-database.js'

const unavailable = { status: 503, error: 'temporarily_unavailable' }
const errorsOf = ({ logs }) => logs.filter(({ level }) => level === 'error').map(({ msg }) => msg)

/** Stores a definition as a newer node would, and waits until the server has read it. */
async function defineAsNewer(server, kind, document) {
  await define(server, kind, { ...document, fromTheFuture: true })
  const problem = `${kind}: "${document.name}" is invalid in the database.`
  await expect.poll(() => errorsOf(server), patiently).toContain(problem)
  return problem
}

test('a role that cannot be read refuses its holders alone, also through another role, until it can be', async () => {
  const server = await startServer({
    roles: [{ name: 'Boss', includes: ['Payer'] }],
    users: [
      { username: 'ada', password, roles: ['Payer'] },
      { username: 'bo', password, roles: ['Boss'] },
      { username: 'cy', password },
    ],
  })
  const tokens = await userTokens(server, 'ada')
  const problem = await defineAsNewer(server, 'roles', { name: 'Payer', requireSecondFactor: true })

  // A node starts, and so does a command.
  await server.restart()
  expect(await administer(server, ({ store }) => store.users.findByName('ada'))).toBeDefined()
  expect(await examineInstallation(checkConfig(server.config), {})).toContainEqual(
    expect.objectContaining({ message: problem }),
  )

  for (const username of ['ada', 'bo']) {
    expect((await signIn(server, username)).code).toBeUndefined()
    expect(server.lastReason()).toContain(problem)
  }
  expect(await query(server.config.database, 'select id from sessions')).toHaveLength(1)
  await expect(refresh(server, tokens)).rejects.toMatchObject(unavailable)
  expect((await userinfo(server, tokens)).status).toBe(503)
  expect((await userinfo(server, await userTokens(server, 'cy'))).status).toBe(200)

  await define(server, 'roles', { name: 'Payer' })
  await expect.poll(() => refresh(server, tokens), patiently).toHaveProperty('access_token')
})

test('a scope that cannot be read is not dropped from a grant, and the built-in of its name stays replaced', async () => {
  const server = await startServer({ clients: [web, { ...orders, allowedScopes: ['billing.read', 'new'] }] })
  const tokens = await userTokens(server)
  await defineAsNewer(server, 'identityResources', { name: 'profile', userClaims: [] })
  await defineAsNewer(server, 'apiScopes', { name: 'new' })

  await expect(refresh(server, tokens)).rejects.toMatchObject(unavailable)
  expect((await userinfo(server, tokens)).status).toBe(503)
  for (const fields of [{}, { scope: 'new' }])
    await expect(serviceTokens(server, fields)).rejects.toMatchObject(unavailable)
  expect(await serviceTokens(server, { scope: 'billing.read' })).toHaveProperty('access_token')
  expect(await userTokens(server, 'ada', { scope: 'openid email' })).toHaveProperty('access_token')
  expect((await signIn(server, 'ada', { scope: 'openid new' })).error).toBe('invalid_scope')
})

test('an API that cannot be read gets no tokens without its audience, and no feed without its entries', async () => {
  const [products, billing] = standardConfig.apiResources
  const server = await startServer({ users: [], apiResources: [products] })
  await defineAsNewer(server, 'apiResources', billing)

  await expect(serviceTokens(server, { scope: 'billing.read' })).rejects.toMatchObject(unavailable)
  const { access_token: token } = await serviceTokens(server, { scope: 'products.read' })
  expect(decodeJwt(token).aud).toBe('products')
  const status = async (path, fields, api) => (await post(server, path, fields, basic(api))).status
  expect(await status('/connect/introspect', { token }, 'billing')).toBe(503)
  expect(await status('/connect/revocations', { audience: 'billing' }, 'products')).toBe(503)
  expect(await status('/connect/revocations', {}, 'products')).toBe(200)
})

test('a client that cannot be read keeps its tokens, and its logout notices wait for it', async () => {
  const server = await startServer({ clients: [orders] })
  const client = { ...web, backChannelLogoutUri: `${server.url}/no-such-app` }
  await define(server, 'clients', client)
  await server.restart()
  const [ada] = [await userTokens(server, 'ada'), await userTokens(server, 'bo')]

  await define(server, 'clients', { ...client, fromTheFuture: true })
  await query(
    server.config.database,
    "insert into client_traits values ('idTokenAlgorithms', 'ML-DSA-44', 'web')",
  )
  await server.restart()
  await expect(refresh(server, ada)).rejects.toMatchObject(unavailable)
  expect((await userinfo(server, ada)).status).toBe(503)
  expect(await serviceTokens(server)).toHaveProperty('access_token')
  await server.instance.users.disable('u-bo')
  expect(await query(server.config.database, 'select receiver from outbox')).toEqual([{ receiver: 'web' }])

  await define(server, 'clients', client)
  await expect.poll(() => refresh(server, ada), patiently).toHaveProperty('access_token')
})

test('no edit overwrites or breaks what cannot be read, and it can be removed on purpose', async () => {
  const { server, api } = await startAdminApi({ users: [] })
  await define(server, 'clients', { clientId: 'next', fromTheFuture: true })
  await define(server, 'apiScopes', { name: 'listed' })
  await define(server, 'apiResources', { name: 'old', scopes: ['next'] })
  await defineAsNewer(server, 'roles', { name: 'next' })
  await defineAsNewer(server, 'apiScopes', { name: 'next' })
  await defineAsNewer(server, 'apiResources', { name: 'next', scopes: ['listed'] })
  const stored = () =>
    query(server.config.database, "select * from definitions where name = 'next' order by kind")
  const before = await stored()

  for (const path of ['/clients', '/roles', '/api-scopes', '/api-resources', '/identity-resources']) {
    const document =
      path === '/clients' ? { clientId: 'next', allowedGrantTypes: ['client_credentials'] } : { name: 'next' }
    expect((await api(`POST ${path}`, document)).body.detail, path).toContain('invalid in the database')
    expect((await api(`PATCH ${path}/next`, {}, overwrite)).status, path).toBe(404)
  }
  expect((await api('DELETE /api-scopes/listed')).body.detail).toContain("'next' lists this scope")
  const edited = await api('PATCH /api-resources/old', { displayName: 'Old' }, overwrite)
  expect(edited.body.scopes).toEqual(['next'])
  expect(await stored()).toEqual(before)

  for (const path of ['/roles/next', '/api-resources/next'])
    expect((await api(`DELETE ${path}`)).status).toBe(204)
  expect(await stored()).toHaveLength(2)
})
