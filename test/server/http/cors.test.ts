import { expect, test } from 'vitest'
import { startServer, web } from '../../support/server.js'

const origin = 'https://app.example'
const start = () =>
  startServer({
    users: [],
    clients: [
      { ...web, allowedCorsOrigins: [origin] },
      { ...web, clientId: 'old', enabled: false, allowedCorsOrigins: ['https://old.example'] },
    ],
  })
const preflight = {
  'access-control-request-method': 'POST',
  'access-control-request-headers': 'authorization,dpop',
}
const send = (server, method, path, headers) =>
  fetch(server.url + path, { method, headers, redirect: 'manual' })
const corsOf = ({ headers }) =>
  Object.fromEntries([...headers].filter(([name]) => name.startsWith('access-control-')))

test("a client's origin may call the endpoints for apps and read their errors, but never with cookies", async () => {
  const server = await start()
  const documents = ['openid-configuration', 'openid-configuration/jwks', 'oauth-authorization-server']
  for (const [method, path] of [
    ...documents.map((name) => ['GET', `/.well-known/${name}`]),
    ...['token', 'userinfo', 'revocation', 'par'].map((name) => ['POST', `/connect/${name}`]),
  ]) {
    const asked = await send(server, 'OPTIONS', path, { origin, ...preflight })
    expect(asked.status).toBe(204)
    expect(corsOf(asked)).toEqual({
      'access-control-allow-origin': origin,
      'access-control-allow-methods': 'GET, POST, PUT, PATCH, DELETE',
      'access-control-allow-headers': 'authorization,dpop',
    })
    const response = await send(server, method, path, { origin })
    expect(corsOf(response)).toEqual({
      'access-control-allow-origin': origin,
      'access-control-expose-headers': expect.stringContaining('WWW-Authenticate'),
    })
    expect(response.headers.get('vary')).toBe('Origin')
  }
})

test('other origins and other paths get no CORS headers', async () => {
  const server = await start()
  const otherOrigins = [
    'null',
    'http://app.example',
    `${origin}:8443`,
    `${origin}.other.example`,
    'https://old.example',
  ]
  const closed = [
    '/connect/authorize',
    '/connect/introspect',
    '/connect/deviceauthorization',
    '/connect/endsession',
    '/account/login',
    '/device',
  ]
  for (const [from, path] of [
    ...otherOrigins.map((each) => [each, '/connect/token']),
    ...closed.map((each) => [origin, each]),
  ]) {
    expect(corsOf(await send(server, 'OPTIONS', path, { origin: from, ...preflight }))).toEqual({})
    expect(corsOf(await send(server, 'POST', path, { origin: from }))).toEqual({})
  }
})
