import { Server } from 'node:net'
import { expect, onTestFinished, test, vi } from 'vitest'
import { sendRaw } from '../support/gateway.js'
import { startTestAuthority } from './authority.js'

const discovery = '/.well-known/openid-configuration'
const authorizeAt = (redirect_uri) =>
  `/connect/authorize?${new URLSearchParams({ client_id: 'shop', response_type: 'code', redirect_uri })}`

test('it listens on the loopback address alone', async () => {
  const listen = vi.spyOn(Server.prototype, 'listen')
  onTestFinished(() => listen.mockRestore())
  const { url } = await startTestAuthority()
  expect(listen.mock.contexts.map((server) => server.address().address)).toEqual(['127.0.0.1'])
  expect(new URL(url).hostname).toBe('127.0.0.1')
})

test.for([
  { host: 'rebound.example' },
  { host: '127.0.0.1.rebound.example' },
  { 'x-forwarded-for': '203.0.113.7' },
  { forwarded: 'for=203.0.113.7' },
  { origin: 'https://other.example' },
  { origin: 'null' },
  { origin: 'http://localhost.other.example' },
  { referer: 'https://other.example/', 'sec-fetch-dest': 'document' },
  { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'iframe' },
])('a request with %j is refused at every endpoint', async (headers) => {
  const authority = await startTestAuthority()
  authority.signInAs({ sub: 'ada' })
  const requests = [
    ['GET', discovery],
    ['GET', authorizeAt('http://localhost:3000/')],
    ['POST', '/connect/token'],
    ['OPTIONS', '/connect/token'],
  ]
  for (const [method, path] of requests) {
    const response = await sendRaw(authority.url, path, { method, headers })
    expect(response).toMatchObject({ status: 403, body: expect.stringContaining('only this machine') })
    expect(response.headers).not.toHaveProperty('access-control-allow-origin')
  }
})

test('a page on loopback may call it, and any window may open a page, which redirects only to loopback', async () => {
  const authority = await startTestAuthority()
  authority.signInAs({ sub: 'ada' })
  const send = (path, headers) =>
    sendRaw(authority.url, path, { headers: { 'sec-fetch-site': 'cross-site', ...headers } })
  const origin = 'http://localhost:3000'
  expect(await send(discovery, { origin })).toMatchObject({
    status: 200,
    headers: { 'access-control-allow-origin': origin },
  })

  const window = { 'sec-fetch-dest': 'document' }
  expect((await send(authorizeAt(origin), window)).headers.location).toContain(`${origin}/?code=`)
  expect((await send(discovery, window)).status).toBe(403)
  for (const elsewhere of ['https://other.example/', 'javascript://localhost/%0aalert(1)']) {
    expect((await send(authorizeAt(elsewhere), window)).status).toBe(400)
    const query = new URLSearchParams({ post_logout_redirect_uri: elsewhere })
    expect((await send(`/connect/endsession?${query}`, window)).status).toBe(400)
  }
})

test('a malformed request gets a clear error', async () => {
  const { url } = await startTestAuthority()
  const errorFor = async (fields, headers = {}) =>
    (
      await (
        await fetch(`${url}/connect/token`, { method: 'POST', headers, body: new URLSearchParams(fields) })
      ).json()
    ).error
  const client = { client_id: 'shop' }
  expect(await errorFor({})).toBe('invalid_client')
  expect(await errorFor({ ...client, grant_type: 'constructor' })).toBe('unsupported_grant_type')
  expect(await errorFor({ ...client, grant_type: 'authorization_code', code: 'x' })).toBe('invalid_grant')
  expect(await errorFor(client, { dpop: 'rubbish' })).toBe('invalid_dpop_proof')
  expect((await fetch(`${url}/connect/token`)).status).toBe(405)
  expect((await fetch(`${url}/nowhere`)).status).toBe(404)
})
