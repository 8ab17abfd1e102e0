import { expect, test } from 'vitest'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { basic } from '../../support/oauth.js'
import { startServer } from '../../support/server.js'
import { apiBehind, app, dpopKey, passwordTokens, revoke } from '../oauth/requests.js'

async function hostOf(server) {
  const url = `${await serveOnLoopback(apiBehind(server.instance.guard, 'IdentityServerApi'))}/me`
  return (tokens, headers) =>
    fetch(url, {
      headers: tokens && { authorization: `${tokens.token_type} ${tokens.access_token}`, ...headers },
    })
}

test.each(['jwt', 'reference'])(
  "a host's route takes a live %s token of the local API, and no other",
  async (accessTokenType) => {
    let answer = () => undefined
    const client = { ...app, accessTokenType, allowedScopes: [...app.allowedScopes, 'postern.users.read'] }
    const server = await startServer({ clients: [client], profile: () => answer() })
    const call = await hostOf(server)
    const withScope = (scope) => passwordTokens(server, { scope })
    const tokens = await withScope('IdentityServerApi')
    expect(await (await call(tokens)).json()).toMatchObject({
      kind: 'user',
      subject: 'u-ada',
      name: 'Ada',
      roles: ['Editor'],
    })
    expect((await call()).status).toBe(401)
    expect((await call(await withScope('products.read'))).status).toBe(401)
    expect((await call(await withScope('postern.users.read'))).status).toBe(403)

    answer = () => ({ active: false })
    expect((await call(tokens)).status).toBe(401)
    answer = () => Promise.reject(new Error('down'))
    expect((await call(tokens)).status).toBe(503)
    answer = () => undefined
    expect((await call(tokens)).status).toBe(200)
    await revoke(server, tokens.access_token)
    expect((await call(tokens)).status).toBe(401)
  },
)

test('a DPoP proof opens the route once, on all nodes together', async () => {
  const server = await startServer({ clients: [app] })
  const [one, two] = [await hostOf(server), await hostOf(await server.anotherNode())]
  const key = await dpopKey(server)
  const tokens = await passwordTokens(server, {}, 'app', {
    ...basic('app'),
    dpop: await key.proof(`${server.issuer}/connect/token`),
  })
  const proof = async () => ({
    dpop: await key.proof(`${server.issuer}/me`, { htm: 'GET', token: tokens.access_token }),
  })
  const first = await proof()
  expect((await one(tokens, first)).status).toBe(200)
  expect((await two(tokens, first)).status).toBe(401)
  expect((await two(tokens, await proof())).status).toBe(200)
})
