import { decodeJwt } from 'jose'
import { bearer, createGuard } from 'postern/guard'
import { expect, onTestFinished, test } from 'vitest'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { basic, post, requestTokens } from '../../support/oauth.js'
import { orders, startServer } from '../../support/server.js'
import { apiBehind, app, dpopKey, introspect, outcomeOf, passwordTokens } from './requests.js'

async function start(changes = {}) {
  const server = await startServer({
    clients: [
      { ...app, ...changes },
      { ...orders, requireDPoP: true },
    ],
  })
  const url = `${server.issuer}/connect/token`
  const proving = async (key) => ({ ...basic('app'), ...(key && { dpop: await key.proof(url) }) })
  return {
    server,
    url,
    key: await dpopKey(server),
    thief: await dpopKey(server),
    signIn: async (key) => passwordTokens(server, {}, 'app', await proving(key)),
    renew: async ({ refresh_token }, key) =>
      requestTokens(server, 'app', { grant_type: 'refresh_token', refresh_token }, await proving(key)),
  }
}

test('the token endpoint checks a proof as RFC 9449 §4.3 says, and takes it once on any node', async () => {
  const { server, url, key } = await start()
  const present = (dpop, node = server) =>
    outcomeOf(
      requestTokens(
        node,
        'orders',
        { grant_type: 'client_credentials' },
        { ...basic('orders'), ...(dpop && { dpop }) },
      ),
    )
  const now = Math.floor(server.clock.now() / 1000)
  const changes = [
    { htm: 'GET' },
    { htu: `${url}s` },
    { htu: 'https://other.example/connect/token' },
    { jti: undefined },
    { iat: now - 61 },
    { iat: now + 61 },
    { header: { typ: 'JWT' } },
    { header: { jwk: undefined } },
  ]
  const good = await key.proof(url)
  for (const proof of [
    undefined,
    'nonsense',
    `${good}, ${good}`,
    ...changes.map((each) => key.proof(url, each)),
  ]) {
    expect(await present(await proof)).toBe('invalid_dpop_proof')
  }
  expect(await present(good)).toBe('issued')
  expect(await present(good, await server.anotherNode())).toBe('invalid_dpop_proof')
})

test.each(['jwt', 'reference'])(
  "a bound %s token shows its key to introspection, and opens userinfo to that key's holder",
  async (accessTokenType) => {
    const { server, key, thief, signIn } = await start({ accessTokenType })
    const tokens = await signIn(key)
    expect(tokens.token_type).toBe('DPoP')
    expect((await introspect(server, tokens)).cnf).toEqual({ jkt: key.jkt })

    const token = tokens.access_token
    const unbound = (await signIn()).access_token
    const url = `${server.issuer}/connect/userinfo`
    const ask = (authorization, dpop) =>
      post(server, '/connect/userinfo', {}, { authorization, ...(dpop && { dpop }) })
    const proof = await key.proof(url, { token })
    expect((await ask(`DPoP ${token}`, proof)).body.sub).toBe('u-ada')
    for (const [authorization, dpop, challenge] of [
      [`DPoP ${token}`, proof, /^DPoP .*error="invalid_dpop_proof".*algs="/],
      [`DPoP ${token}`, undefined, /^DPoP .*error="invalid_dpop_proof"/],
      [`DPoP ${token}`, await key.proof(url), /^DPoP .*error="invalid_dpop_proof"/],
      [`DPoP ${token}`, await thief.proof(url, { token }), /^DPoP .*error="invalid_token"/],
      [`DPoP ${unbound}`, await key.proof(url, { token: unbound }), /^DPoP .*error="invalid_token"/],
      [`Bearer ${token}`, await key.proof(url, { token }), /^Bearer .*error="invalid_token"/],
    ]) {
      const { status, headers } = await ask(authorization, dpop)
      expect([status, headers.get('www-authenticate')]).toEqual([401, expect.stringMatching(challenge)])
    }
  },
)

test("an API takes a bound token only from its key's holder", async () => {
  const { server, key, thief, signIn } = await start()
  const guard = createGuard({
    schemes: [bearer({ authority: server.issuer, audience: 'products', clock: server.clock.now })],
  })
  onTestFinished(() => guard.close())
  const url = `${await serveOnLoopback(apiBehind(guard, 'products.read'))}/me`
  const token = (await signIn(key)).access_token
  const status = async (scheme, by) =>
    (
      await fetch(url, {
        headers: { authorization: `${scheme} ${token}`, dpop: await by.proof(url, { token, htm: 'GET' }) },
      })
    ).status
  expect([await status('DPoP', key), await status('DPoP', thief), await status('Bearer', key)]).toEqual([
    200, 401, 401,
  ])
})

test("without its key, a public client's refresh token neither works nor ends the grant", async () => {
  const { key, thief, signIn, renew } = await start({ requireClientSecret: false })
  const first = await signIn(key)
  const second = await renew(first, key)
  for (const tokens of [second, first]) {
    for (const by of [thief, undefined]) expect(await outcomeOf(renew(tokens, by))).toBe('invalid_grant')
  }
  expect(decodeJwt((await renew(second, key)).access_token).cnf).toEqual({ jkt: key.jkt })
})

test.each(['oneTimeOnly', 'reUse'])(
  "a public client's %s refresh token is bound from the first proof on (RFC 9449 §5)",
  async (refreshTokenUsage) => {
    const { key, signIn, renew } = await start({ requireClientSecret: false, refreshTokenUsage })
    const tokens = await renew(await signIn(), key)
    expect(await outcomeOf(renew(tokens))).toBe('invalid_grant')
    expect(await outcomeOf(renew(tokens, key))).toBe('issued')
  },
)

test('a confidential client may change its key at a refresh', async () => {
  const { server, key, signIn, renew } = await start()
  const next = await dpopKey(server)
  expect(decodeJwt((await renew(await signIn(key), next)).access_token).cnf).toEqual({ jkt: next.jkt })
})
