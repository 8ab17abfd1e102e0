import { anyone, owner, role, scope } from 'postern/policy'
import { describe, expect, test } from 'vitest'
import { faults } from '../support/stand-in-authority.js'
import { adapterContract, everything, orders, route, starterFor } from './contract.js'
import { frameworks } from './frameworks.js'

describe.for(Object.keys(frameworks))('%s', (name) => {
  const { allow, protect, listRoutes } = frameworks[name]
  const start = starterFor(frameworks[name])

  adapterContract(frameworks[name])

  describe('protect', () => {
    test('only a known caller learns that a route does not exist', async () => {
      const { as, statusOf } = await start([route('GET /')])
      expect(await statusOf('/nowhere')).toBe(401)
      expect(await statusOf('/nowhere', await as())).toBe(404)
    })

    test('allow without protect is an error that says so', async () => {
      const { call } = await start([route('GET /', [allow(anyone)])], { protection: null, showsErrors: true })
      expect(await call('/')).toMatchObject({ status: 500, body: expect.stringContaining('protect(guard)') })
    })

    test('mistakes in protect and allow are errors at start-up', async () => {
      const { guard } = await start()
      for (const pattern of ['health', 'FETCH /a', '/a*', '/*/b', '/a/../b', '/a?b', '/(.*)']) {
        expect(() => protect(guard, { public: [pattern] })).toThrow(`the public route "${pattern}"`)
      }
      expect(() => protect(guard, { open: [] })).toThrow('"open" is not an option')
      expect(() => protect({})).toThrow('expected a guard')
      expect(() => allow()).toThrow(TypeError)
      expect(() => allow(owner('customerId'))).toThrow('needs a record')
      expect(() => allow(owner('customerId'), { hide: true })).toThrow('"load"')
    })
  })

  describe('public routes', () => {
    const open = ['/health', '/robots.txt', 'GET /assets/*', 'GET /docs/:page']

    test('know a caller who has a good token, and work without one', async () => {
      const { as, jsonOf } = await start(everything, { open })
      expect(await jsonOf('/health')).toMatchObject({ kind: 'anonymous' })
      expect(await jsonOf('/health', { token: 'rubbish' })).toMatchObject({ kind: 'anonymous' })
      expect(await jsonOf('/health', await as())).toMatchObject({ kind: 'service' })
    })

    test('open what they name, and no other spelling or neighbour', async () => {
      const { statusOf } = await start(everything, { open })
      const opened = [
        'DELETE /health?verbose=/../',
        'GET /assets/css/site.css',
        'GET /assets/.well-known/a%20b',
        'HEAD /assets/site.css',
        'GET /docs/start',
        'GET /robots.txt',
      ]
      const closed = [
        ...['GET /robots-txt', 'GET /healthy', 'GET /health/', 'GET /health/details', 'GET /health;x'],
        ...['GET /HEALTH', 'GET /Assets/site.css', 'GET /%68ealth', 'GET //health', 'GET /admin?/health'],
        ...['GET /docs/start/edit', 'GET /docs/', 'DELETE /assets/site.css'],
        ...['GET /assets', 'GET /assets/', 'GET /assets//', 'GET /assets/#', 'GET /assets/.'],
        ...['GET /assets/../admin', 'GET /assets/%2E%2e/admin', 'GET /assets/..;/admin'],
        ...['GET /assets/..%2Fadmin', 'GET /assets/..%5cadmin', 'GET /assets/..\\admin'],
        ...['GET /assets/%252e%252e/admin', 'GET /assets/a%00'],
      ]
      for (const line of [...opened, ...closed]) {
        const [method, path] = line.split(' ')
        // Hono's server turns some of these away before the guard sees them.
        const refusals = name === 'Hono' ? [400, 401] : [401]
        expect
          .soft(await statusOf(path, { method }), line)
          .toBeOneOf(opened.includes(line) ? [200] : refusals)
      }
    })

    test('work in an outage, while those that need a caller answer 503 and then recover', async () => {
      const { as, authority, guard, call, statusOf } = await start(
        [route('GET /docs/drafts', [allow(role('Editor'))]), ...everything],
        { open },
      )
      authority.fault = faults.down
      const editor = await as({ role: 'Editor' })
      expect(await guard.ready()).toBe(false)
      expect(await statusOf('/docs/start', editor)).toBe(200)
      expect(await statusOf('/docs/drafts', editor)).toBe(503)
      expect(await call('/products', editor)).toMatchObject({ status: 503, headers: { 'retry-after': '2' } })

      authority.fault = undefined
      authority.clock.advance(60)
      expect(await guard.ready()).toBe(true)
      expect(await statusOf('/docs/drafts', editor)).toBe(200)
    })
  })

  test('the routes are listed with their policies, and one that a pattern opens by accident shows', async () => {
    const ownOrder = allow(owner('customerId'), { load: () => orders[0] })
    const routes = [
      route('GET /health'),
      route('GET /docs/export'),
      route('POST /docs/:page', [allow(scope('docs.write')), allow(role('Editor'))]),
      route('GET /orders/:id', [ownOrder]),
      route('GET /me'),
    ]
    const { app, statusOf } = await start(routes, { open: ['/health', 'GET /docs/:page'] })
    expect(listRoutes(app).filter(({ method }) => method !== 'HEAD')).toEqual([
      { method: 'GET', path: '/health', public: true, policy: 'anyone' },
      { method: 'GET', path: '/docs/export', public: true, policy: 'anyone' },
      {
        method: 'POST',
        path: '/docs/:page',
        public: false,
        policy: 'allOf(scope("docs.write"), role("Editor"))',
      },
      { method: 'GET', path: '/orders/:id', public: false, policy: 'owner("customerId")' },
      { method: 'GET', path: '/me', public: false, policy: 'authenticated' },
    ])
    expect(await statusOf('/docs/export')).toBe(200)
  })
})
