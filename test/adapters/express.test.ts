import { once } from 'node:events'
import { request } from 'node:http'
import { text } from 'node:stream/consumers'
import express from 'express'
import { allow, answerAccessDenied, protect } from 'postern/express'
import { anyone, enforce, owner, role, scope } from 'postern/policy'
import { expect, test } from 'vitest'
import { guarded } from '../support/guarded.js'
import { serveOnLoopback } from '../support/loopback-server.js'
import { faults } from '../support/stand-in-authority.js'

const whoami = (req, res) => res.json(req.principal)
const showError = (error, _req, res, _next) => res.status(500).send(error.message)

async function start(build) {
  const setup = await guarded()
  const app = express()
  build(app, setup.guard)
  const origin = await serveOnLoopback(app)

  /** Not `fetch`, which would tidy the path before sending it. */
  async function call(path, { method = 'GET', token, headers = {} } = {}) {
    const all = token ? { ...headers, authorization: `Bearer ${token}` } : headers
    const [response] = await once(request(origin, { path, method, headers: all }).end(), 'response')
    return { status: response.statusCode, headers: response.headers, body: await text(response) }
  }
  return { ...setup, call, statusOf: async (path, options) => (await call(path, options)).status }
}

const openAt = (...routes) => start((app, guard) => app.use(protect(guard, { public: routes }), whoami))

test('a route that says nothing needs a caller, who is then req.principal', async () => {
  const { authority, call } = await openAt()
  expect(await call('/')).toMatchObject({
    status: 401,
    headers: {
      'www-authenticate': expect.stringMatching(/^Bearer, DPoP /),
      'content-type': 'application/problem+json',
    },
  })
  const { body } = await call('/', { token: await authority.sign() })
  expect(JSON.parse(body)).toMatchObject({ kind: 'service', clientId: 'orders' })
})

test('every allow on a route must pass, and none can open it', async () => {
  const { authority, statusOf } = await start((app, guard) => {
    app.use(protect(guard))
    app.get('/both', allow(scope('products.read')), allow(role('Editor')), whoami)
    app.get('/open', allow(anyone), whoami)
  })
  expect(await statusOf('/both', { token: await authority.sign() })).toBe(403)
  expect(await statusOf('/both', { token: await authority.sign({ role: 'Editor' }) })).toBe(200)
  expect(await statusOf('/open')).toBe(401)
})

test('allow without protect is an error, even if something else has set req.principal', async () => {
  const { call } = await start((app) => {
    app.use((req, _res, next) => next(void Object.assign(req, { principal: { kind: 'user' } })))
    app.get('/', allow(anyone), whoami).use(showError)
  })
  expect(await call('/')).toMatchObject({ status: 500, body: expect.stringContaining('protect(guard)') })
})

test('a public route knows a caller who has a good token, and works without one', async () => {
  const { authority, call } = await openAt('/health')
  const kindFor = async (token) => JSON.parse((await call('/health', { token })).body).kind
  expect(await kindFor()).toBe('anonymous')
  expect(await kindFor('rubbish')).toBe('anonymous')
  expect(await kindFor(await authority.sign())).toBe('service')
})

test('in an outage public routes work, and those that need a caller answer 503', async () => {
  const { authority, statusOf } = await start((app, guard) => {
    app.use(protect(guard, { public: ['/docs/*'] }))
    app.get('/docs/drafts', allow(role('Editor')), whoami).use(whoami)
  })
  authority.fault = faults.down
  const token = await authority.sign()
  expect(await statusOf('/docs/start', { token })).toBe(200)
  expect(await statusOf('/docs/drafts', { token })).toBe(503)
  expect(await statusOf('/products', { token })).toBe(503)
})

test.each([
  ['POST /health?verbose=/../', 200],
  ['GET /assets/css/site.css', 200],
  ['GET /assets/.well-known/a%20b', 200],
  ['HEAD /assets/site.css', 200],
  ['GET /docs/start', 200],
  ['GET /robots.txt', 200],
  ['GET /robots-txt', 401],
  ['GET /docs/start/edit', 401],
  ['POST /assets/site.css', 401],
  ['GET /healthy', 401],
  ['GET /health/details', 401],
  ['GET /HEALTH', 401],
  ['GET /admin?/health', 401],
  ['GET /assets', 401],
  ['GET /assets/', 401],
  ['GET /assets//', 401],
  ['GET /assets/#', 401],
  ['GET /assets/.', 401],
  ['GET /assets/../admin', 401],
  ['GET /assets/%2E%2e/admin', 401],
  ['GET /assets/..;/admin', 401],
  ['GET /assets/..%2Fadmin', 401],
  ['GET /assets/..%5cadmin', 401],
  ['GET /assets/..\\admin', 401],
  ['GET /assets/%252e%252e/admin', 401],
  ['GET /assets/a%00', 401],
])('beside some public routes, %s gets %i', async (line, expected) => {
  const { statusOf } = await openAt('/health', '/robots.txt', 'GET /assets/*', 'GET /docs/:page')
  const [method, path] = line.split(' ')
  expect(await statusOf(path, { method })).toBe(expected)
})

test('public routes are whole paths, wherever protect is mounted', async () => {
  const { statusOf } = await start((app, guard) => {
    app.use('/api', protect(guard, { public: ['/api/health', '/products'] }), whoami)
  })
  expect(await statusOf('/api/health')).toBe(200)
  expect(await statusOf('/api/products')).toBe(401)
})

test('a preflight gets 204 with the CORS headers set so far, and no route runs', async () => {
  const { call, statusOf } = await start((app, guard) => {
    app.use((_req, res, next) => next(void res.set('access-control-allow-origin', '*')))
    app.use(protect(guard), whoami)
  })
  const headers = { origin: 'http://127.0.0.1:1', 'access-control-request-method': 'PUT' }
  expect(await call('/', { method: 'OPTIONS', headers })).toMatchObject({
    status: 204,
    headers: { 'access-control-allow-origin': '*' },
    body: '',
  })
  expect(await statusOf('/', { method: 'OPTIONS' })).toBe(401)
  expect(await statusOf('/', { headers })).toBe(401)
})

const ownOrder = async (req, res) => {
  await enforce(req.principal, owner('customerId'), { customerId: 'u1' })
  res.json({})
}

test('AccessDenied from enforce becomes a 401 or a 403', async () => {
  const { authority, call, statusOf } = await start((app, guard) => {
    app.use(protect(guard, { public: ['/order'] }), express.Router().get('/order', ownOrder))
  })
  expect(await call('/order')).toMatchObject({
    status: 401,
    headers: { 'www-authenticate': expect.stringMatching(/^Bearer, DPoP /) },
  })
  const refused = await call('/order', { token: await authority.sign({ sub: 'u2' }) })
  expect(JSON.parse(refused.body)).toMatchObject({ status: 403, title: 'Forbidden' })
  expect(await statusOf('/order', { token: await authority.sign({ sub: 'u1' }) })).toBe(200)
})

test("answerAccessDenied goes ahead of an app's own error handler, and leaves it the other errors", async () => {
  const { authority, call, statusOf } = await start((app, guard) => {
    app.use(protect(guard)).get('/order', ownOrder)
    app.get('/broken', () => Promise.reject(new Error('broken')))
    app.use(answerAccessDenied, showError)
  })
  const token = await authority.sign({ sub: 'u2' })
  expect(await statusOf('/order', { token })).toBe(403)
  expect(await call('/broken', { token })).toMatchObject({ status: 500, body: 'broken' })
})

test('mistakes in protect and allow are errors at start-up', async () => {
  const { guard } = await guarded()
  for (const route of ['health', 'FETCH /a', '/a*', '/*/b', '/a/../b', '/a?b', '/(.*)']) {
    expect(() => protect(guard, { public: [route] })).toThrow(`the public route "${route}"`)
  }
  expect(() => protect(guard, { open: [] })).toThrow('"open" is not an option')
  expect(() => protect({})).toThrow('expected a guard')
  expect(() => allow()).toThrow(TypeError)
  expect(() => allow(owner('customerId'))).toThrow('needs a record')
})
