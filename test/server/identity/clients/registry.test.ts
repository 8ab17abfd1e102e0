import { decodeJwt } from 'jose'
import { describe, expect, test } from 'vitest'
import { define, patiently } from '../../../support/administer.js'
import { redeem, refresh, serviceTokens, signIn, userinfo, userTokens } from '../../../support/oauth.js'
import { orders, password, standardConfig, startServer, web } from '../../../support/server.js'
import { query } from '../../store/raw-database.js'

const invalidGrant = { error: 'invalid_grant' }

describe('a client in the config file', () => {
  test.each([
    ['removed', [orders]],
    ['disabled', [orders, { ...web, enabled: false }]],
  ])('that was %s for one start does not get its grants back when it returns', async (_, clients) => {
    const server = await startServer()
    const tokens = await userTokens(server)
    const unredeemed = await signIn(server)
    await server.restart({ clients })
    expect((await userinfo(server, tokens)).status).toBe(401)

    await server.restart({ clients: [web, orders] })
    expect((await userinfo(server, tokens)).status).toBe(401)
    await expect(refresh(server, tokens)).rejects.toMatchObject(invalidGrant)
    await expect(redeem(server, unredeemed)).rejects.toMatchObject(invalidGrant)
    expect((await userinfo(server, await userTokens(server))).status).toBe(200)
  })

  test('that stays keeps its grants when another goes', async () => {
    const server = await startServer()
    const tokens = await userTokens(server)
    await server.restart({ clients: [web] })
    expect((await userinfo(server, await refresh(server, tokens))).status).toBe(200)
  })

  test('that a newer node no longer lists is refused by the older node too', async () => {
    const older = await startServer({ users: [] })
    await older.anotherNode({ clients: [web] })
    const refusal = () => serviceTokens(older).catch((error) => error.error)
    await expect.poll(refusal, patiently).toBe('invalid_client')
  })
})

describe('the same id in the config and the database', () => {
  test.each([
    ['clients', 'orders', orders],
    ['apiScopes', 'products.read', { name: 'products.read' }],
    ['apiResources', 'billing', { name: 'billing' }],
    ['identityResources', 'roles', { name: 'roles', userClaims: ['role'] }],
  ])('stops the start for %s, and is named', async (kind, id, document) => {
    const server = await startServer({ users: [] })
    await define(server, kind, document)
    await expect(server.restart()).rejects.toThrow(`"${id}" is in both`)
  })

  test('stops the start also for a client that returns to the config', async () => {
    const server = await startServer({ users: [] })
    await server.restart({ clients: [web] })
    await define(server, 'clients', orders)
    await expect(server.restart({ clients: [web, orders] })).rejects.toThrow('"orders" is in both')
  })

  test('stops the start also where one is an identity scope and the other an API scope', async () => {
    const server = await startServer({ users: [] })
    await define(server, 'apiScopes', { name: 'roles' })
    await expect(server.restart()).rejects.toThrow('"roles"')
  })

  test("does not replace a running node's client, and is logged", async () => {
    const server = await startServer({ users: [] })
    await define(server, 'clients', { ...orders, clientSecrets: ['planted'] })
    const errors = () => server.logs.filter(({ level }) => level === 'error').map(({ msg }) => msg)
    await expect.poll(errors, patiently).toContainEqual(expect.stringContaining('"orders"'))
    expect(await serviceTokens(server)).toHaveProperty('access_token')
  })
})

describe('a built-in', () => {
  const profile = { name: 'profile', userClaims: ['email'] }
  const claimsOf = async (server) =>
    (await userinfo(server, await userTokens(server, 'ada', { scope: 'openid profile' }))).body

  test('can be redefined in the config', async () => {
    const server = await startServer({ identityResources: [...standardConfig.identityResources, profile] })
    expect(await claimsOf(server)).toEqual({ sub: 'u-ada', email: 'ada@example.com' })
  })

  test('can be redefined in the database', async () => {
    const server = await startServer()
    await define(server, 'identityResources', profile)
    await server.restart()
    expect(await claimsOf(server)).toEqual({ sub: 'u-ada', email: 'ada@example.com' })
  })

  test('API scope has the issuer as its audience', async () => {
    const server = await startServer({ clients: [{ ...orders, allowedScopes: ['postern.users.read'] }] })
    expect(decodeJwt((await serviceTokens(server)).access_token).aud).toBe(server.issuer)
  })
})

describe('a seeded user', () => {
  const usernames = async (server) =>
    (await query(server.config.database, 'select username from users order by 1')).map((row) => row.username)

  test('is not changed by a later config, while a new one is added', async () => {
    const server = await startServer()
    const ada = { id: 'u-ada', username: 'ADA', password: `not ${password}`, roles: ['postern.admin'] }
    await server.restart({ users: [ada, { username: 'cy' }] })
    expect([decodeJwt((await userTokens(server)).access_token).role].flat()).toEqual(['Editor'])
    expect(await usernames(server)).toEqual(['ada', 'bo', 'cy'])
  })

  test('who is deleted stays deleted', async () => {
    const server = await startServer()
    await query(server.config.database, "delete from users where id = 'u-ada'")
    await server.restart()
    expect(await usernames(server)).toEqual(['bo'])
  })
})

describe('the role postern.admin', () => {
  test('is granted by listing it for a user in the config', async () => {
    const server = await startServer({ users: [{ username: 'ada', password, roles: ['postern.admin'] }] })
    expect([decodeJwt((await userTokens(server)).access_token).role].flat()).toEqual(['postern.admin'])
  })

  test('is not granted by a scope in the config', async () => {
    const apiScopes = [...standardConfig.apiScopes, { name: 'power', roles: ['postern.admin'] }]
    await expect(startServer({ apiScopes })).rejects.toThrow('postern.admin')
  })

  test.each([
    ['a scope', { roles: ['postern.admin'] }, {}],
    ['a scope, in another spelling', { roles: ['Postern.Admin'] }, {}],
    ["a client's role claim", {}, { clientClaimsPrefix: '', claims: { role: 'postern.admin' } }],
    ["a client's roles claim", {}, { clientClaimsPrefix: '', claims: { roles: ['postern.admin'] } }],
    ['a key of a role claim', {}, { clientClaimsPrefix: '', claims: { role: { 'postern.admin': {} } } }],
  ])('is not granted from the database by %s', async (_, scope, client) => {
    const server = await startServer({ users: [], clients: [] })
    await define(server, 'apiScopes', { name: 'power', ...scope })
    await define(server, 'clients', { ...orders, allowedScopes: ['power'], ...client })
    await server.restart()
    const claims = decodeJwt((await serviceTokens(server)).access_token)
    expect(claims.scope).toEqual(['power'])
    expect(JSON.stringify(claims).toLowerCase()).not.toContain('postern.admin')
  })
})
