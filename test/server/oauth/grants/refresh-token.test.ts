import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { redeem, refresh, signIn, userinfo, userTokens } from '../../../support/oauth.js'
import { startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'

const invalidGrant = { status: 400, error: 'invalid_grant' }
const withClient = (changes) => startServer({ clients: [{ ...web, ...changes }] })
const twenty = (request) => Promise.allSettled(Array.from({ length: 20 }, request))

test("nothing but the client's own refresh token is taken, and wrong tries spend nothing", async () => {
  const server = await startServer({
    clients: [web, { ...web, clientId: 'rival', clientSecrets: ['rival-secret'] }],
  })
  const visit = await signIn(server)
  const tokens = await redeem(server, visit)
  await expect(refresh(server, {})).rejects.toMatchObject({ error: 'invalid_request' })
  await expect(refresh(server, tokens, {}, 'rival')).rejects.toMatchObject(invalidGrant)
  for (const refresh_token of [
    'unknown',
    visit.code,
    tokens.access_token,
    ...visit.browser.cookies.values(),
  ]) {
    await expect.soft(refresh(server, { refresh_token })).rejects.toMatchObject(invalidGrant)
  }
  await expect(refresh(server, tokens)).resolves.toHaveProperty('access_token')
})

test("reuse revokes the whole family, and spares the user's other grants", async () => {
  const server = await startServer()
  const browser = userAgent(server)
  const first = await userTokens(server, 'ada', {}, browser)
  const other = await userTokens(server, 'ada', {}, browser)
  const latest = await refresh(server, await refresh(server, first))

  await expect(refresh(server, first)).rejects.toMatchObject(invalidGrant)
  await expect(refresh(server, latest)).rejects.toMatchObject(invalidGrant)
  expect((await userinfo(server, latest)).status).toBe(401)
  expect((await userinfo(server, await refresh(server, other))).status).toBe(200)
})

test('reuse is detected whatever scope comes with it', async () => {
  const server = await startServer()
  const first = await userTokens(server)
  const second = await refresh(server, first)
  await expect(refresh(server, first, { scope: 'billing.read' })).rejects.toMatchObject(invalidGrant)
  await expect(refresh(server, second)).rejects.toMatchObject(invalidGrant)
})

test("reuse is detected for as long as the family lives, past the spent token's own sliding lifetime", async () => {
  const server = await withClient({ refreshTokenExpiration: 'sliding', slidingRefreshTokenLifetime: 100 })
  const first = await userTokens(server)
  server.clock.advance(90)
  const second = await refresh(server, first)
  server.clock.advance(20)
  await expect(refresh(server, first)).rejects.toMatchObject(invalidGrant)
  await expect(refresh(server, second)).rejects.toMatchObject(invalidGrant)
})

test('a retry in the grace window gets a sibling and does not prolong the window; a later one ends them all', async () => {
  const server = await withClient({ refreshTokenGrace: 10 })
  const first = await userTokens(server)
  const one = await refresh(server, first)
  server.clock.advance(9)
  const other = await refresh(server, first)
  expect(other.refresh_token).not.toBe(one.refresh_token)
  const children = [await refresh(server, one), await refresh(server, other)]

  server.clock.advance(1)
  await expect(refresh(server, first)).rejects.toMatchObject(invalidGrant)
  for (const child of children) await expect(refresh(server, child)).rejects.toMatchObject(invalidGrant)
})

test('of twenty racing refreshes on two nodes, exactly one wins', async () => {
  const server = await startServer()
  const nodes = [server, await server.anotherNode()]
  const tokens = await userTokens(server)
  const outcomes = await twenty((_, index) => refresh(nodes[index % 2], tokens))
  expect(outcomes.map(({ reason }) => reason?.error ?? 'won').sort()).toEqual([
    ...Array(19).fill('invalid_grant'),
    'won',
  ])
})

test('with a grace window, twenty racing refreshes all win', async () => {
  const server = await withClient({ refreshTokenGrace: 10 })
  const tokens = await userTokens(server)
  const outcomes = await twenty(() => refresh(server, tokens))
  expect(outcomes.filter(({ reason }) => reason)).toEqual([])
  expect(new Set(outcomes.map(({ value }) => value.refresh_token)).size).toBe(20)
})

test('scope narrows one access token but not the grant, and never widens', async () => {
  const server = await startServer()
  const tokens = await userTokens(server)
  await expect(refresh(server, tokens, { scope: 'billing.read' })).rejects.toMatchObject({
    error: 'invalid_scope',
  })
  const narrow = await refresh(server, tokens, { scope: 'openid' })
  expect(decodeJwt(narrow.access_token).scope).toEqual(['openid'])
  expect(decodeJwt(narrow.access_token)).not.toHaveProperty('role')
  expect((await refresh(server, narrow)).scope).toBe(tokens.scope)
})

test('a refreshed id token describes the first sign-in, and names its session until the user signs out', async () => {
  const server = await startServer({ accounts: { sessionLifetime: 100 } })
  const browser = userAgent(server)
  const first = await userTokens(server, 'ada', {}, browser)
  const { iss, sub, aud, auth_time, sid, iat } = decodeJwt(first.id_token)
  server.clock.advance(60)
  const second = await refresh(server, first)
  expect(decodeJwt(second.id_token)).toMatchObject({ iss, sub, aud, auth_time, sid, iat: iat + 60 })
  expect(decodeJwt(second.id_token)).not.toHaveProperty('nonce')
  expect(decodeJwt(second.access_token).jti).not.toBe(decodeJwt(first.access_token).jti)
  server.clock.advance(60)
  // The session has expired, but a sign-out can still end it for its apps.
  const third = await refresh(server, second)
  expect(decodeJwt(third.id_token).sid).toBe(sid)
  await browser.open(`/connect/endsession?id_token_hint=${third.id_token}`)
  expect(decodeJwt((await refresh(server, third)).id_token)).not.toHaveProperty('sid')
})

test('a refresh gives only what the client is still allowed', async () => {
  const server = await startServer()
  const tokens = await userTokens(server)
  await server.restart({ clients: [{ ...web, allowedScopes: ['openid'] }] })
  const reduced = await refresh(server, tokens)
  expect(reduced.scope).toBe('openid offline_access')
  await server.restart({ clients: [{ ...web, allowOfflineAccess: false }] })
  await expect(refresh(server, reduced)).rejects.toMatchObject(invalidGrant)
})
