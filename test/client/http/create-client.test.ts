import { inspect } from 'node:util'
import { ClientError, createClient } from 'postern/client'
import { describe, expect, test } from 'vitest'
import { calledApi, recordingApi } from '../../support/called-api.js'
import { sendJson } from '../../support/loopback-server.js'
import { faults } from '../../support/stand-in-authority.js'

const redirect = (response, status, location) => response.writeHead(status, { location }).end()

test('each verb sends its method and the token, below the base URL', async () => {
  const { client, api } = await calledApi()
  expect(await client.get('/a?b=1', { headers: { 'x-own': '1' } })).toMatchObject({
    ok: true,
    status: 200,
    body: { method: 'GET', url: '/v1/a?b=1', token: 'token-1', headers: { 'x-own': '1' } },
  })
  for (const verb of ['post', 'put', 'patch']) {
    expect((await client[verb]('a', { qty: 2 })).body).toMatchObject({
      method: verb.toUpperCase(),
      url: '/v1/a',
      headers: { 'content-type': 'application/json' },
      body: '{"qty":2}',
    })
  }
  expect((await client.delete(`${api.url}/b`)).body).toMatchObject({ method: 'DELETE', url: '/b' })
  expect(await client.head('/a')).toMatchObject({ ok: true, body: undefined })
  expect((await client.post('/a', 'plain')).body.body).toBe('plain')
})

describe('errors are values', () => {
  test("an API's own error keeps its status, body and text", async () => {
    const { client } = await calledApi((_call, response) => sendJson(response, { title: 'Sold out' }, 409))
    const result = await client.get('/a?key=private')
    expect(result).toMatchObject({ ok: false, status: 409 })
    expect(result.error).toBeInstanceOf(ClientError)
    expect(result.error).toMatchObject({
      code: 'api_error',
      body: { title: 'Sold out' },
      text: '{"title":"Sold out"}',
    })
    expect(result.error.response.status).toBe(409)
    expect(inspect(result.error)).not.toMatch(/private|token-1/)
  })

  test.each([
    ['hangs up', 'unreachable', (response) => response.destroy()],
    ['says nothing', 'timed_out', () => {}],
    ['stops half-way', 'timed_out', (response) => response.write('{')],
    [
      'sends broken JSON',
      'bad_answer',
      (response) => response.setHeader('content-type', 'application/json').end('{'),
    ],
    ['redirects for ever', 'bad_answer', (response) => redirect(response, 302, '/again')],
    ['redirects off the web', 'bad_answer', (response) => redirect(response, 302, 'data:,x')],
  ])('an API that %s gives %s', async (_name, code, answer) => {
    const { client, auth } = await calledApi((_call, response) => answer(response))
    await auth.token()
    const result = await client.get('/a', { timeoutMs: code === 'timed_out' ? 300 : undefined })
    expect(result).toMatchObject({ ok: false, error: { code, source: 'api' } })
  })

  test('fetch rejects with the same errors, and the limit covers the wait for a token', async () => {
    const { client, authority } = await calledApi(undefined, { client: { timeoutMs: 100 } })
    authority.fault = faults.silent
    await expect(client.fetch('/a')).rejects.toMatchObject({
      name: 'ClientError',
      code: 'timed_out',
      source: 'authority',
    })
  })

  test('a cancelled call ends alone, though it shares a token request', async () => {
    const { client } = await calledApi()
    const controller = new AbortController()
    const { signal } = controller
    const calls = [
      client.get('/a', { signal }),
      client.fetch('/a', { signal }).catch((error) => error),
      client.get('/a'),
    ]
    controller.abort()
    expect(await Promise.all(calls)).toMatchObject([
      { error: { code: 'cancelled' } },
      { name: 'AbortError' },
      { ok: true },
    ])
  })
})

describe('after a 401', () => {
  const refuseFirstToken = (call, response) => sendJson(response, {}, call.token === 'token-1' ? 401 : 200)
  const form = new FormData()
  form.set('file', new Blob(['qty=2']))

  test.each([
    ['a string', (url) => [url, { method: 'POST', body: 'qty=2' }]],
    ['bytes', (url) => [url, { method: 'POST', body: Buffer.from('qty=2') }]],
    ['parameters', (url) => [url, { method: 'POST', body: new URLSearchParams({ qty: '2' }) }]],
    ['a form', (url) => [url, { method: 'POST', body: form }]],
    ['a Request', (url) => [new Request(url, { method: 'POST', body: 'qty=2' })]],
  ])('%s is sent again, byte for byte, with a new token', async (_name, call) => {
    const { client, api } = await calledApi(refuseFirstToken)
    expect((await client.fetch(...call(api.url))).status).toBe(200)
    const [first, second] = api.calls
    expect(first.body).toContain('qty=2')
    expect(second).toMatchObject({ method: 'POST', token: 'token-2', body: first.body })
    expect(second.headers['content-type']).toBe(first.headers['content-type'])
  })

  test('a stream is not sent again, but the next call has a new token', async () => {
    const { client, api } = await calledApi(refuseFirstToken)
    expect((await client.post('/a', new Blob(['qty=2']).stream())).status).toBe(401)
    expect((await client.get('/a')).status).toBe(200)
    expect(api.calls).toMatchObject([{ token: 'token-1', body: 'qty=2' }, { token: 'token-2' }])
  })

  test('there is one retry only', async () => {
    const { client, api } = await calledApi((_call, response) => sendJson(response, {}, 401))
    expect(await client.get('/a')).toMatchObject({ status: 401, error: { code: 'api_error' } })
    expect(api.calls).toHaveLength(2)
  })

  test('twenty refused calls share one new token', async () => {
    const { client, authority } = await calledApi(refuseFirstToken)
    const results = await Promise.all(Array.from({ length: 20 }, () => client.get('/a')))
    expect(results.map(({ status }) => status)).toEqual(Array(20).fill(200))
    expect(authority.count('/token')).toBe(2)
  })
})

describe('the credential stays with its origin', () => {
  test('an absolute URL elsewhere is not called, and a path with two slashes is only a path', async () => {
    const [{ client, api }, other] = await Promise.all([calledApi(), recordingApi()])
    expect((await client.get(other.url)).error.code).toBe('other_origin')
    await expect(client.fetch(new Request(other.url))).rejects.toMatchObject({ code: 'other_origin' })
    await client.get(other.url.replace('http:', ''))
    expect([api.calls.length, other.calls.length]).toEqual([1, 0])
  })

  test('a redirect elsewhere is followed without it, and it does not come back', async () => {
    const other = await recordingApi((_call, response) => redirect(response, 302, `${api.url}/back`))
    const { client, api } = await calledApi((call, response) =>
      call.url === '/back' ? sendJson(response, {}, 401) : redirect(response, 307, other.url),
    )
    expect((await client.get('/a', { headers: { cookie: 'a=1', 'x-key': 'a=1' } })).status).toBe(401)
    expect(Object.values(other.calls[0].headers)).not.toContain('a=1')
    expect([...api.calls, ...other.calls].map(({ token }) => token)).toEqual([
      'token-1',
      undefined,
      undefined,
    ])
  })

  test.each([
    [302, 'GET', ''],
    [303, 'GET', ''],
    [307, 'POST', 'qty=2'],
  ])('a POST redirected within the origin by %i keeps it, as a %s', async (status, method, body) => {
    const { client } = await calledApi((call, response) =>
      call.url === '/b' ? sendJson(response, call) : redirect(response, status, '/b'),
    )
    expect((await client.post('/a', 'qty=2')).body).toMatchObject({ method, body, token: 'token-1' })
    expect((await client.fetch('/a', { redirect: 'manual' })).status).toBe(status)
  })
})

test('mistakes in the options are errors that name them', async () => {
  const { client, api } = await calledApi()
  expect(() => createClient({ baseUrl: 'http://products.example.com' })).toThrow('"allowHttp"')
  expect(() => createClient({ baseUrl: api.url, auth: 'token' })).toThrow('"auth" must be a credential')
  expect(() => createClient({ baseUrl: api.url, retries: 3 })).toThrow('"retries" is not an option')
  await expect(client.get('/a', { timeout: 1 })).rejects.toThrow('"timeout" is not an option')
})
