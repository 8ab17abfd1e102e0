import { expect, test } from 'vitest'
import { patiently } from '../../../support/administer.js'
import { basic, post, refresh, serviceTokens, userinfo } from '../../../support/oauth.js'
import { orders, startServer } from '../../../support/server.js'
import { app, introspect, outcomeOf, passwordTokens, revoke } from '../requests.js'

const isActive = async (server, tokens) => (await introspect(server, tokens)).active

test.each(['jwt', 'reference'])(
  'with %s tokens, a revocation holds here at once, on other nodes and after a restart',
  async (accessTokenType) => {
    const one = await startServer({
      clients: [app, orders].map((client) => ({ ...client, accessTokenType })),
    })
    const two = await one.anotherNode()
    const [first, spared, own] = [
      await passwordTokens(one),
      await passwordTokens(one),
      await serviceTokens(one),
    ]
    async function expectEnded(tokens) {
      expect(await isActive(one, tokens)).toBe(false)
      await expect.poll(() => isActive(two, tokens), patiently).toBe(false)
    }

    // A wrong hint does not limit the search (RFC 7009 §2.1).
    expect(await revoke(one, first.access_token, 'app', { token_type_hint: 'refresh_token' })).toMatchObject({
      status: 200,
      body: undefined,
    })
    await expectEnded(first)
    expect((await userinfo(one, first)).status).toBe(401)
    await revoke(one, own.access_token, 'orders')
    await expectEnded(own)

    const second = await refresh(two, first, {}, 'app')
    expect(await isActive(one, second)).toBe(true)
    await revoke(one, second.refresh_token, 'app', { token_type_hint: 'access_token' })
    expect(await outcomeOf(refresh(two, second, {}, 'app'))).toBe('invalid_grant')
    await expectEnded(second)

    one.clock.advance(3500)
    await one.restart()
    const states = await Promise.all([first, second, own, spared].map((tokens) => isActive(one, tokens)))
    expect(states).toEqual([false, false, false, true])
  },
)

test("a bad request is refused; an unknown token and another client's get 200; none revokes anything", async () => {
  const server = await startServer({ clients: [app, orders] })
  const tokens = await passwordTokens(server)
  for (const token of [tokens.access_token, tokens.refresh_token, 'unknown', 'a.b.c']) {
    expect((await revoke(server, token, 'orders')).status).toBe(200)
  }
  const token = tokens.refresh_token
  for (const [fields, headers, status, error] of [
    [{ token }, basic('app', 'wrong'), 401, 'invalid_client'],
    [{ token, client_id: 'app' }, {}, 400, 'invalid_client'],
    [{}, basic('app'), 400, 'invalid_request'],
    [{ token, token_type_hint: 'id_token' }, basic('app'), 400, 'unsupported_token_type'],
  ]) {
    expect(await post(server, '/connect/revocation', fields, headers)).toMatchObject({
      status,
      body: { error },
    })
  }
  expect(await isActive(server, tokens)).toBe(true)
  expect(await outcomeOf(refresh(server, tokens, {}, 'app'))).toBe('issued')
})
