import { expect, test } from 'vitest'
import { redeem, refresh, signIn, userinfo, userTokens } from '../../../support/oauth.js'
import { redirectUri, startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'

const invalidGrant = { status: 400, error: 'invalid_grant' }

test('the PKCE example of RFC 7636 appendix B holds', async () => {
  const server = await startServer()
  const visit = await signIn(server, 'ada', { code_challenge: 'E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM' })
  expect(visit.code).toMatch(/^[0-9A-F]{64}$/)
  expect(
    await redeem(server, visit, { code_verifier: 'dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk' }),
  ).toEqual({
    id_token: expect.any(String),
    access_token: expect.any(String),
    expires_in: 3600,
    token_type: 'Bearer',
    refresh_token: expect.stringMatching(/^[0-9A-F]{64}$/),
    scope: 'openid profile products.read offline_access',
  })
})

test('without openid and offline_access, a code buys only an access token', async () => {
  const tokens = await userTokens(await startServer(), 'ada', { scope: 'products.read' })
  expect(Object.keys(tokens)).toEqual(['access_token', 'expires_in', 'token_type', 'scope'])
})

test('a request that does not match its code is refused', async () => {
  const second = 'https://app.example/second'
  const server = await startServer({ clients: [{ ...web, redirectUris: [redirectUri, second] }] })
  const browser = userAgent(server)
  for (const [label, changes, error] of [
    ['no code', { code: undefined }, 'invalid_request'],
    ['no redirect URI', { redirect_uri: undefined }, 'invalid_request'],
    ['unknown code', { code: 'A'.repeat(64) }, 'invalid_grant'],
    ['another registered URI', { redirect_uri: second }, 'invalid_grant'],
    ['URI in another case', { redirect_uri: 'https://app.example/Callback' }, 'invalid_grant'],
    ['no verifier', { code_verifier: undefined }, 'invalid_grant'],
    ['wrong verifier', { code_verifier: 'a'.repeat(43) }, 'invalid_grant'],
    ['short verifier', { code_verifier: 'a' }, 'invalid_grant'],
  ]) {
    const visit = await signIn(server, 'ada', {}, browser)
    await expect.soft(redeem(server, visit, changes), label).rejects.toMatchObject({ status: 400, error })
  }
})

test('the challenge is no verifier, and a failed try spends the code', async () => {
  const server = await startServer()
  const visit = await signIn(server)
  const code_verifier = visit.request.params.code_challenge
  await expect(redeem(server, visit, { code_verifier })).rejects.toMatchObject(invalidGrant)
  await expect(redeem(server, visit)).rejects.toMatchObject(invalidGrant)
})

test('where PKCE is optional, neither half of it can be dropped (RFC 9700 §4.8)', async () => {
  const server = await startServer({ clients: [{ ...web, requirePkce: false }] })
  const bare = () => signIn(server, 'ada', { code_challenge: undefined, code_challenge_method: undefined })
  const noVerifier = { code_verifier: undefined }
  await expect(redeem(server, await bare(), noVerifier)).resolves.toHaveProperty('access_token')
  await expect(redeem(server, await bare())).rejects.toMatchObject(invalidGrant)
  await expect(redeem(server, await signIn(server), noVerifier)).rejects.toMatchObject(invalidGrant)
})

test('where PKCE is optional, a method without a challenge is ignored, and a stripped challenge still shows', async () => {
  const server = await startServer({ clients: [{ ...web, requirePkce: false }] })
  const methodOnly = () => signIn(server, 'ada', { code_challenge: undefined })
  await expect(redeem(server, await methodOnly(), { code_verifier: undefined })).resolves.toHaveProperty(
    'access_token',
  )
  await expect(redeem(server, await methodOnly())).rejects.toMatchObject(invalidGrant)
})

test('plain PKCE works for a client that names it', async () => {
  const server = await startServer({ clients: [{ ...web, allowPlainTextPkce: true }] })
  const code_verifier = 'a.b~c-d_'.repeat(16)
  const plain = () =>
    signIn(server, 'ada', { code_challenge: code_verifier, code_challenge_method: undefined })
  await expect(redeem(server, await plain(), { code_verifier })).resolves.toHaveProperty('access_token')
  await expect(redeem(server, await plain())).rejects.toMatchObject(invalidGrant)
})

test('another client can neither use a code nor spend it', async () => {
  const server = await startServer({
    clients: [web, { ...web, clientId: 'rival', clientSecrets: ['rival-secret'] }],
  })
  const visit = await signIn(server)
  const request = { ...visit.request, params: { ...visit.request.params, client_id: 'rival' } }
  await expect(redeem(server, { ...visit, request })).rejects.toMatchObject(invalidGrant)
  await expect(redeem(server, visit)).resolves.toHaveProperty('access_token')
})

test('a code lasts five minutes', async () => {
  const server = await startServer()
  const [early, late] = [await signIn(server), await signIn(server)]
  server.clock.advance(299)
  await expect(redeem(server, early)).resolves.toHaveProperty('access_token')
  server.clock.advance(1)
  await expect(redeem(server, late)).rejects.toMatchObject(invalidGrant)
})

test('a replayed code, even a late one, revokes what descends from it and nothing else', async () => {
  const server = await startServer()
  const visit = await signIn(server)
  const first = await redeem(server, visit)
  const renewed = await refresh(server, first)
  const other = await userTokens(server, 'ada', {}, visit.browser)
  server.clock.advance(600)

  await expect(redeem(server, visit)).rejects.toMatchObject(invalidGrant)
  expect((await userinfo(server, first)).status).toBe(401)
  expect((await userinfo(server, renewed)).status).toBe(401)
  await expect(refresh(server, renewed)).rejects.toMatchObject(invalidGrant)
  expect((await userinfo(server, other)).status).toBe(200)
})

test('a spent code without its verifier revokes nothing', async () => {
  const server = await startServer()
  const visit = await signIn(server)
  const tokens = await redeem(server, visit)
  for (const code_verifier of [undefined, 'a'.repeat(43)])
    await expect(redeem(server, visit, { code_verifier })).rejects.toMatchObject(invalidGrant)
  expect((await userinfo(server, tokens)).status).toBe(200)
})

test('of twenty racing requests for one code, exactly one wins', async () => {
  const server = await startServer()
  const visit = await signIn(server)
  const outcomes = await Promise.allSettled(Array.from({ length: 20 }, () => redeem(server, visit)))
  expect(outcomes.map(({ reason }) => reason?.error ?? 'won').sort()).toEqual([
    ...Array(19).fill('invalid_grant'),
    'won',
  ])
})
