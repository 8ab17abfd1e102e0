import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { signIn } from '../../../support/oauth.js'
import { password, startServer, web } from '../../../support/server.js'
import { app, outcomeOf, passwordTokens } from '../requests.js'

const clients = [app, web]
const badCredentials = {
  status: 400,
  error: 'invalid_grant',
  error_description: 'invalid_username_or_password',
}

test("a password buys the user's token, with no id token and no session", async () => {
  const server = await startServer({ clients })
  const tokens = await passwordTokens(server, { username: ' ADA@example.com', scope: 'products.read openid' })
  expect(tokens).toEqual({
    access_token: expect.any(String),
    expires_in: 3600,
    token_type: 'Bearer',
    scope: 'openid products.read',
  })
  const claims = decodeJwt(tokens.access_token)
  expect(claims).toMatchObject({ sub: 'u-ada', amr: ['pwd'], idp: 'local', role: 'Editor', aud: 'products' })
  expect(claims).not.toHaveProperty('sid')

  const all = await passwordTokens(server)
  expect(all.scope.split(' ')).toEqual([...app.allowedScopes, 'offline_access'].sort())
  expect(all).toHaveProperty('refresh_token')
})

test('each bad request gets the error of RFC 6749 §5.2, and no password is logged', async () => {
  const server = await startServer({ clients })
  for (const [fields, error, clientId] of [
    [{ username: undefined }, 'invalid_request'],
    [{ password: '' }, 'invalid_request'],
    [{ password: 'x'.repeat(1025) }, 'invalid_request'],
    [{ username: 'a\0da' }, 'invalid_request'],
    [{ username: password }, 'invalid_grant'],
    [{ scope: 'postern.admin' }, 'invalid_scope'],
    [{ resource: 'nothing' }, 'invalid_target'],
    [{}, 'unauthorized_client', 'web'],
  ]) {
    expect.soft(await outcomeOf(passwordTokens(server, fields, clientId)), JSON.stringify(fields)).toBe(error)
  }
  expect(JSON.stringify(server.logs)).not.toContain(password)
})

test('a wrong password and an unknown, inactive or locked user all read the same', async () => {
  const profile = ({ user }) => ({ active: user.username !== 'bo' })
  const server = await startServer({ clients, profile, accounts: { lockout: { attempts: 2 } } })
  for (const fields of [{ username: 'cy' }, { username: 'bo' }, { password: 'no' }, { password: 'no' }, {}]) {
    await expect(passwordTokens(server, fields)).rejects.toMatchObject(badCredentials)
  }
  expect(server.lastReason()).toBe('locked out')
  expect((await signIn(server)).code).toBeUndefined()
  server.clock.advance(301)
  expect(await outcomeOf(passwordTokens(server))).toBe('issued')
})

test('an address that keeps failing waits for a minute', async () => {
  const server = await startServer({ clients, limits: { failedSignInsPerMinute: 2 } })
  for (const username of ['cy', 'di']) await outcomeOf(passwordTokens(server, { username }))
  await expect(passwordTokens(server)).rejects.toMatchObject({ status: 429 })
  server.clock.advance(60)
  expect(await outcomeOf(passwordTokens(server))).toBe('issued')
})
