import { expect, test } from 'vitest'
import { basic, post, redeem, refresh, signIn, userinfo } from '../../../support/oauth.js'
import { password, startServer } from '../../../support/server.js'

const grant = { grant_type: 'client_credentials' }
const ask = (server, fields, headers = basic('orders')) => post(server, '/connect/token', fields, headers)

test('each bad request gets the error that RFC 6749 §5.2 names, as uncached JSON', async () => {
  const server = await startServer()
  for (const [label, fields, error] of [
    ['no grant type', {}, 'invalid_request'],
    ['empty grant type', { grant_type: '' }, 'invalid_request'],
    ['unknown grant type', { grant_type: 'magic' }, 'unsupported_grant_type'],
    ['grant type in capitals', { grant_type: 'CLIENT_CREDENTIALS' }, 'unsupported_grant_type'],
    ['a property of every object', { grant_type: 'constructor' }, 'unsupported_grant_type'],
    ['characters that no description may hold', { grant_type: '"\\é\n' }, 'unsupported_grant_type'],
    [
      'a grant that the client lacks',
      { grant_type: 'authorization_code', code: 'x', redirect_uri: 'x' },
      'unauthorized_client',
    ],
    ['repeated grant type', { grant_type: [grant.grant_type, grant.grant_type] }, 'invalid_request'],
    ['repeated client id', { ...grant, client_id: ['orders', 'orders'] }, 'invalid_request'],
    ['repeated scope', { ...grant, scope: ['products.read', 'billing.read'] }, 'invalid_request'],
    ['NUL', { ...grant, scope: 'products.read\0' }, 'invalid_request'],
  ]) {
    const { status, body, headers } = await ask(server, fields)
    expect.soft({ status, ...body }, label).toEqual({
      status: 400,
      error,
      request_id: headers.get('x-request-id'),
      error_description: expect.stringMatching(/^[\x20\x21\x23-\x5b\x5d-\x7e]+$/),
    })
    expect.soft(headers.get('cache-control'), label).toContain('no-store')
  }
})

test('tokens are uncached JSON; empty and unknown parameters and the case of the path do not matter', async () => {
  const server = await startServer()
  const fields = { ...grant, scope: '', client_secret: '', colour: 'green' }
  const { status, headers } = await post(server, '/Connect/TOKEN', fields, basic('orders'))
  expect(status).toBe(200)
  expect(Object.fromEntries(headers)).toMatchObject({
    'content-type': 'application/json; charset=UTF-8',
    'cache-control': 'no-store, no-cache, max-age=0',
    pragma: 'no-cache',
  })
})

test('only a posted form is read', async () => {
  const server = await startServer()
  const query = '?grant_type=client_credentials'
  const json = { ...basic('orders'), 'content-type': 'application/json' }
  for (const [label, suffix, init] of [
    ['GET', query, {}],
    ['PUT', '', { method: 'PUT', body: new URLSearchParams(grant) }],
    ['query', query, { method: 'POST' }],
    ['JSON', '', { method: 'POST', body: JSON.stringify(grant), headers: json }],
  ]) {
    const response = await fetch(`${server.url}/connect/token${suffix}`, {
      headers: basic('orders'),
      ...init,
    })
    expect.soft([response.status, (await response.json()).error], label).toEqual([400, 'invalid_request'])
  }
})

test('a request past a limit is refused with the name of the limit', async () => {
  const server = await startServer()
  expect((await ask(server, { ...grant, scope: 'products.read'.padEnd(4096) })).status).toBe(200)
  expect(await ask(server, { ...grant, scope: 'products.read'.padEnd(4097) })).toMatchObject({
    status: 400,
    body: { error_description: expect.stringContaining('limits.scope') },
  })
  expect(await ask(server, { ...grant, padding: 'x'.repeat(65_536) })).toMatchObject({
    status: 413,
    body: { error: 'invalid_request', error_description: expect.stringContaining('limits.body') },
  })
})

test('no secret reaches the log, whether its request succeeds or fails', async () => {
  const server = await startServer()
  const visit = await signIn(server)
  const tokens = await redeem(server, visit)
  const renewed = await refresh(server, tokens)
  await userinfo(server, renewed)
  await expect(refresh(server, tokens)).rejects.toThrow()
  await expect(redeem(server, visit)).rejects.toThrow()
  await ask(server, grant, basic('orders', 'mistyped-secret'))
  await ask(server, grant, basic('orders-secret', 'orders'))
  await visit.browser.open(`/connect/userinfo?access_token=${tokens.access_token}`)
  await visit.browser.open(`/nowhere?code=${visit.code}`)
  await (await visit.browser.open('/account/login')).submit({ username: password, password: 'mistyped-word' })

  const log = JSON.stringify(server.logs)
  expect(log).toContain('token issued')
  for (const secret of [
    ...[password, 'mistyped-word', 'web-secret', 'orders-secret', 'mistyped-secret', btoa('web:web-secret')],
    ...[visit.code, visit.request.verifier, ...visit.browser.cookies.values()],
    ...[tokens, renewed].flatMap((set) => [set.access_token, set.id_token, set.refresh_token]),
  ]) {
    expect.soft(log).not.toContain(secret)
  }
})
