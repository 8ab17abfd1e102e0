import express from 'express'
import { allow, protect } from 'postern/express'
import { scope } from 'postern/policy'
import { expect, test } from 'vitest'
import { serveOnLoopback } from '../support/loopback-server.js'
import { refresh, requestTokens, serviceTokens } from '../support/oauth.js'
import { orders, password, startServer } from '../support/server.js'

const mobile = {
  clientId: 'mobile',
  clientSecrets: ['mobile-secret'],
  allowedGrantTypes: ['password'],
  allowedScopes: ['IdentityServerApi', 'products.read'],
  allowOfflineAccess: true,
}
const newPassword = 'another long password'

/** The server inside a host app, which has a route of its own under /api/account. */
async function startHost(accounts = {}) {
  const server = await startServer({
    clients: [mobile, { ...orders, allowedScopes: ['IdentityServerApi'] }],
    accounts,
  })
  const { handler, guard } = server.instance
  const host = await serveOnLoopback(
    express()
      .use(handler)
      .use(protect(guard))
      .get('/api/account/orders', allow(scope('IdentityServerApi')), (request, response) =>
        response.json({ of: request.principal.subject }),
      ),
  )

  async function call(tokens, route, body, more = {}) {
    const response = await fetch(`${host}/api/account/${route}`, {
      ...(body && { method: 'POST', body: typeof body === 'string' ? body : JSON.stringify(body) }),
      headers: {
        'content-type': 'application/json',
        ...(tokens && { authorization: `Bearer ${tokens.access_token}` }),
        ...more,
      },
    })
    const text = await response.text()
    return {
      status: response.status,
      type: response.headers.get('content-type'),
      body: text && JSON.parse(text),
    }
  }
  const signIn = (fields) =>
    requestTokens(server, 'mobile', { grant_type: 'password', username: 'ada', password, ...fields })
  return { server, call, signIn }
}

test('the app changes the password and stays signed in, and the other phone does not', async () => {
  const { server, call, signIn } = await startHost()
  const [phone, otherPhone] = [await signIn(), await signIn()]
  expect((await call(phone, 'change-password', { currentPassword: password, newPassword })).status).toBe(204)

  expect((await call(otherPhone, 'me')).status).toBe(401)
  await expect(refresh(server, otherPhone, {}, 'mobile')).rejects.toMatchObject({ error: 'invalid_grant' })
  expect((await call(await refresh(server, phone, {}, 'mobile'), 'me')).body).toEqual({
    sub: 'u-ada',
    name: 'Ada',
    preferred_username: 'ada',
    email: 'ada@example.com',
    email_verified: true,
    role: ['Editor'],
  })
  await expect(signIn()).rejects.toMatchObject({ error: 'invalid_grant' })
  await expect(signIn({ password: newPassword })).resolves.toHaveProperty('access_token')
})

test('rule failures come back by field as problem details, in the language of the phone', async () => {
  const { call, signIn } = await startHost({ password: { requireDigit: true } })
  const phone = await signIn()
  const change = (body, headers) => call(phone, 'change-password', body, headers)

  expect(await change({ currentPassword: 'wrong', newPassword: 'zq kx' })).toMatchObject({
    status: 400,
    type: expect.stringContaining('application/problem+json'),
    body: {
      errors: { newPassword: ['Use at least 12 characters.', 'Include a digit.'] },
      codes: {
        currentPassword: ['PasswordMismatch'],
        newPassword: ['PasswordTooShort', 'PasswordRequiresDigit'],
      },
    },
  })
  expect((await change({ newPassword: 12 }, { 'accept-language': 'de' })).body).toMatchObject({
    errors: { currentPassword: ['Bitte füllen Sie dieses Feld aus.'] },
    codes: { newPassword: ['InvalidValue'] },
  })
  for (const body of ['{"currentPassword":', '[]', 'null'])
    expect(await change(body)).toMatchObject({
      status: 400,
      body: { detail: 'the body is not a JSON object' },
    })
  expect((await change('a=b', { 'content-type': 'text/plain' })).status).toBe(415)
})

test('a token buys no free guesses at the password', async () => {
  const { call, signIn } = await startHost({ lockout: { attempts: 2 } })
  const phone = await signIn()
  for (const currentPassword of ['wrong', 'wrong again', password])
    expect((await call(phone, 'change-password', { currentPassword, newPassword })).status).toBe(400)
  await expect(signIn()).rejects.toMatchObject({ error: 'invalid_grant' })
})

test("the host's own route is under the same protection", async () => {
  const { server, call, signIn } = await startHost()
  const [phone, forAnotherApi] = [await signIn(), await signIn({ scope: 'products.read' })]
  const statuses = (tokens) =>
    Promise.all(['me', 'orders'].map(async (route) => (await call(tokens, route)).status))

  expect((await call(phone, 'orders')).body).toEqual({ of: 'u-ada' })
  expect(await statuses(undefined)).toEqual([401, 401])
  expect(await statuses(forAnotherApi)).toEqual([401, 401])
  expect((await call(await serviceTokens(server), 'me')).status).toBe(403)

  await server.instance.users.disable('ada')
  expect(await statuses(phone)).toEqual([401, 401])
})
