import type { RequestListener } from 'node:http'
import express from 'express'
import { createServer } from 'postern'
import { describe, expect, onTestFinished, test } from 'vitest'
import { freshDatabase, masterKey } from '../../support/database.js'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { basic, post, refresh, serviceTokens, userinfo, userTokens } from '../../support/oauth.js'
import { password, standardConfig, web } from '../../support/server.js'

/** `hostOf` builds the host's request listener around postern's handler. */
async function mount(path, hostOf, changes = {}) {
  // The issuer needs the port, and the host needs the server.
  let host: RequestListener
  const origin = await serveOnLoopback((request, response) => host(request, response))
  const url = origin + path
  const database = await freshDatabase()
  const log = { level: 'silent' }
  const instance = await createServer({
    ...standardConfig,
    ...changes,
    issuer: url,
    database,
    masterKey,
    log,
  })
  onTestFinished(() => instance.close())
  host = hostOf(instance.handler)
  return { url, origin, instance, lastReason: () => undefined }
}

const behind =
  (...parsers) =>
  (handler) =>
    express().use('/auth', ...parsers, handler)

const hosts = [
  ['node:http', '', (handler) => handler],
  ['Express, at the root', '', (handler) => express().use(handler)],
  ['Express, under a prefix', '/auth', behind()],
  ['Express, behind its form and JSON parsers', '/auth', behind(express.json(), express.urlencoded())],
  ['Express, behind its extended form parser', '/auth', behind(express.urlencoded({ extended: true }))],
  ['Express, behind its raw parser', '/auth', behind(express.raw({ type: '*/*' }))],
]

describe.each(hosts)('mounted in %s', (_, path, hostOf) => {
  test('all three grants work', async () => {
    const server = await mount(path, hostOf)
    const scope = 'products.read billing.read'
    expect((await serviceTokens(server, { scope })).scope.split(' ').sort()).toEqual(scope.split(' ').sort())
    const tokens = await refresh(server, await userTokens(server))
    expect((await userinfo(server, tokens)).body).toMatchObject({ sub: 'u-ada' })
  })

  test('the account API reads its JSON', async () => {
    const server = await mount(path, hostOf, { clients: [{ ...web, allowedScopes: ['IdentityServerApi'] }] })
    const { access_token } = await userTokens(server, 'ada', { scope: 'IdentityServerApi' })
    const response = await fetch(`${server.url}/api/account/change-password`, {
      method: 'POST',
      headers: { authorization: `Bearer ${access_token}`, 'content-type': 'application/json' },
      body: JSON.stringify({ currentPassword: password, newPassword: 'short' }),
    })
    expect((await response.json()).codes).toEqual({
      newPassword: expect.arrayContaining(['PasswordTooShort']),
    })
  })

  test('bad token requests are refused as they are standalone', async () => {
    const server = await mount(path, hostOf)
    const grant_type = 'client_credentials'
    const errorFor = async (fields) =>
      (await post(server, '/connect/token', fields, basic('orders'))).body.error
    expect(await errorFor({ grant_type: [grant_type, grant_type] })).toBe('invalid_request')
    expect(await errorFor({ grant_type, padding: 'x'.repeat(70_000) })).toBe('invalid_request')
    const asJson = await fetch(`${server.url}/connect/token`, {
      method: 'POST',
      headers: { ...basic('orders'), 'content-type': 'application/json' },
      body: JSON.stringify({ grant_type }),
    })
    expect(await asJson.json()).toMatchObject({ error: 'invalid_request' })
  })
})

describe("a path that is not postern's", () => {
  const passingOn = (handler) => (request, response) => handler(request, response, () => response.end('host'))

  test('gets 404 when there is no next', async () => {
    const { url } = await mount('', (handler) => handler)
    const response = await fetch(`${url}/products`)
    expect(response.status).toBe(404)
    expect(response.headers.get('content-type')).toContain('application/problem+json')
  })

  test.each(['/', '/products', '/sale/100%'])('is passed on without a header of ours: %s', async (path) => {
    const { url } = await mount('', passingOn)
    const response = await fetch(url + path)
    expect(await response.text()).toBe('host')
    expect(response.headers.get('x-request-id')).toBeNull()
  })

  test('reaches the host with its URL and a body past our limit intact', async () => {
    const { url } = await mount('/auth', (handler) =>
      express()
        .use('/auth', handler)
        .post('/auth/notes', express.text(), ({ url, body }, response) => response.json([url, body.length])),
    )
    const response = await fetch(`${url}/notes?a=1`, { method: 'POST', body: 'x'.repeat(90_000) })
    expect(await response.json()).toEqual(['/auth/notes?a=1', 90_000])
  })

  test('is still passed on once postern has closed', async () => {
    const { url, instance } = await mount('', passingOn)
    await instance.close()
    expect(await (await fetch(`${url}/products`)).text()).toBe('host')
  })
})

test("a provider's paths are served in any letter case, and the host keeps those of other names", async () => {
  const hostOf = (handler) =>
    express()
      .use(handler)
      .use((_request, response) => response.status(418).end())
  const providers = [{ type: 'github', name: 'Corp-Hub', clientId: 'id', clientSecret: 'secret' }]
  const { url } = await mount('', hostOf, { providers, users: [] })
  const get = (path) => fetch(url + path, { redirect: 'manual' })

  for (const path of ['/signin-corp-hub', '/signin-Corp-Hub', '/SIGNIN-CORP-HUB/']) {
    expect((await get(path)).headers.get('location')).toBe(`${url}/account/login/corp-hub?failed=expired`)
  }
  expect((await get('/api/account/logins/corp-hub/token')).status).toBe(401)
  for (const path of [
    '/signin-oidc',
    '/signin-github',
    '/account/login/help',
    '/api/account/logins/x/token',
  ]) {
    expect((await get(path)).status, path).toBe(418)
  }
})
