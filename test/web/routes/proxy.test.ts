import { once } from 'node:events'
import { request } from 'node:http'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { freePort } from '../../support/ports.js'
import { frameworks, signal, signedIn } from '../site.js'

/** With its path and headers exactly as given, which `fetch` would tidy. */
const raw = ({ url, browser }, path, { headers, ...options } = {}) =>
  request(url, { path, ...options, headers: { cookie: browser.cookie(), 'x-csrf': '1', ...headers } })

async function rawStatus(...call) {
  const [response] = await once(raw(...call).end(), 'response')
  return response.resume().statusCode
}

describe.each(Object.keys(frameworks))('under %s', (framework) => {
  test("the API gets the token and none of the browser's credentials; the browser gets no cookie of the API's", async () => {
    const answer = (_call, response) =>
      response
        .writeHead(201, {
          'set-cookie': 'api=1',
          'access-control-allow-origin': '*',
          'content-encoding': 'gzip',
        })
        .end(gzipSync('made'))
    const { browser, api, session } = await signedIn({ framework, answer })
    const unwanted = { 'x-api-key': 'k', 'x-forwarded-for': '10.0.0.1', x_real_ip: '10.0.0.1' }
    const headers = {
      ...unwanted,
      authorization: 'Bearer mine',
      'if-match': '"1"',
      'content-type': 'text/odd',
    }
    const response = await browser.call('/api/orders/a%2Fb?q=../x', { method: 'POST', headers, body: 'æ' })

    expect([response.status, await response.text()]).toEqual([201, 'made'])
    expect(response.headers.getSetCookie()).toEqual([])
    expect(response.headers.has('access-control-allow-origin')).toBe(false)
    const [call] = api.calls
    expect(call).toMatchObject({ url: '/v1/orders/a%2Fb?q=../x', body: 'æ', headers: { 'if-match': '"1"' } })
    expect(call.token).toBe((await session()).accessToken)
    for (const name of [...Object.keys(unwanted), 'cookie', 'x-csrf'])
      expect(call.headers).not.toHaveProperty(name)
  })

  test('bodies stream both ways, and a caller who leaves ends the call', async () => {
    const left = signal()
    const echo = await serveOnLoopback((request, response) => request.pipe(response.on('close', left.give)))
    const call = raw(await signedIn({ framework, apis: { '/api': echo } }), '/api/echo', { method: 'POST' })
    call.write('one')
    const [response] = await once(call, 'response')
    expect(String(await once(response, 'data'))).toBe('one')
    call.write('two')
    expect(String(await once(response, 'data'))).toBe('two')
    response.on('error', () => {}).destroy()
    await left.given
  })

  test("no path leaves the API's base", async () => {
    const site = await signedIn({ framework })
    for (const rest of [
      '..',
      '%2e%2E',
      '.%2e',
      '..;',
      'a/..%2f..',
      '%252e%252e',
      '..%5c',
      '..\\',
      '/elsewhere',
    ])
      await rawStatus(site, `/api/${rest}/secret`)
    for (const path of ['/api.evil.example/', '/api@evil.example/', '/apis', '/api/..'])
      await rawStatus(site, path)
    expect(site.api.calls).toEqual([])
    expect(await rawStatus(site, '/api/a/..%2fsecret')).toBe(400)

    for (const path of ['/api', '/api?a', '/api/.well-known/a..b']) await rawStatus(site, path)
    expect(site.api.calls.map(({ url }) => url)).toEqual(['/v1', '/v1?a', '/v1/.well-known/a..b'])
  })
})

test("a call needs the anti-CSRF header, the app's own origin, a session and a harmless method", async () => {
  const site = await signedIn()
  const { browser, api } = site
  expect((await browser.step('/api/orders')).text).toContain('X-CSRF')
  expect(await browser.status('/api/orders', { headers: { origin: 'https://evil.example' } })).toBe(403)
  expect(await browser.status('/api/orders', { headers: { 'sec-fetch-site': 'same-site' } })).toBe(403)
  expect(await browser.status('/api/orders', { headers: { cookie: '' } })).toBe(401)
  expect(await rawStatus(site, '/api/orders', { method: 'TRACE' })).toBe(405)
  expect(api.calls).toEqual([])
})

test('redirects are not followed, and those within the API are renamed', async () => {
  const answer = ({ headers }, response) => response.writeHead(302, { location: headers['x-to'] }).end()
  const { browser, api, url } = await signedIn({ answer })
  const location = async (to) =>
    (await browser.call('/api/a', { headers: { 'x-to': to } })).headers.get('location')
  expect(await location('/v1/b?c')).toBe(`${url}/api/b?c`)
  expect(await location('/v10')).toBe(`${api.url}/v10`)
  expect(api.calls).toHaveLength(2)
})

test("no cache can give one user another's answer", async () => {
  const answer = ({ headers }, response) => response.writeHead(200, JSON.parse(headers['x-answer'])).end()
  const { browser } = await signedIn({ answer })
  const passed = async (headers) =>
    Object.fromEntries(
      (await browser.call('/api', { headers: { 'x-answer': JSON.stringify(headers) } })).headers,
    )
  expect(await passed({})).toMatchObject({ 'cache-control': 'no-store' })
  expect(await passed({ 'cache-control': 'max-age=9' })).toMatchObject({
    'cache-control': 'private, max-age=9',
  })
  expect(await passed({ 'cache-control': 'public', vary: 'Authorization' })).toMatchObject({
    'cache-control': 'public',
    vary: 'Authorization, cookie',
  })
})

test('an API that is down gives 502, and a silent one 504', async () => {
  const apis = {
    '/api': await serveOnLoopback(() => {}),
    '/api/down': `http://127.0.0.1:${await freePort()}`,
  }
  const { browser, failures } = await signedIn({ apis, apiTimeoutMs: 200 })
  expect([await browser.status('/api/down/a'), await browser.status('/api/a')]).toEqual([502, 504])
  expect(failures[0]).toEqual({ during: 'proxy', reason: expect.stringContaining('ECONNREFUSED') })
})

test("an API's early refusal of a large upload reaches the browser", async () => {
  const refuser = await serveOnLoopback((_request, response) => response.writeHead(413).end('too large'))
  const { browser } = await signedIn({ apis: { '/api': refuser } })
  const response = await browser.call('/api/files', { method: 'PUT', body: Buffer.alloc(4_000_000) })
  expect([response.status, await response.text()]).toEqual([413, 'too large'])
})
