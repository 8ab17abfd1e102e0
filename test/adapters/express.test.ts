import express5 from 'express'
import express4 from 'express4'
import { allow, listRoutes, protect } from 'postern/express'
import { anyone, enforce, role } from 'postern/policy'
import { describe, expect, test } from 'vitest'
import { guarded } from '../support/guarded.js'
import { serve } from './frameworks.js'

const whoami = (req, res) => res.json(req.principal)
const showError = (error, _req, res, _next) => res.status(error.status ?? 500).send(error.message)

describe.for([
  ['Express 4', express4],
  ['Express 5', express5],
])('%s', ([, express]) => {
  test('allow does not trust a req.principal that something else has set', async () => {
    const app = express()
    app.use((req, _res, next) => next(void Object.assign(req, { principal: { kind: 'user' } })))
    app.get('/', allow(anyone), whoami).use(showError)
    const { call } = await serve(app)
    expect(await call('/')).toMatchObject({ status: 500, body: expect.stringContaining('protect(guard)') })
  })

  test('public routes are whole paths, wherever protect is mounted', async () => {
    const { guard } = await guarded()
    const app = express().use('/api', protect(guard, { public: ['/api/health', '/products'] }), whoami)
    const { statusOf } = await serve(app)
    expect(await statusOf('/api/health')).toBe(200)
    expect(await statusOf('/api/products')).toBe(401)
  })

  test("an app's own error handler that goes by status does not make a refusal a 500", async () => {
    const { authority, guard } = await guarded()
    const app = express().use(protect(guard, { public: ['/'] }))
    app.get('/', (req, _res, next) => enforce(req.principal, role('Admin')).catch(next)).use(showError)
    const { statusOf } = await serve(app)
    expect(await statusOf('/')).toBe(401)
    expect(await statusOf('/', { token: await authority.sign() })).toBe(403)
  })

  test('a route ahead of protect, or outside its path, is listed as public', async () => {
    const { guard } = await guarded()
    const app = express()
    app.get('/api/early', whoami).use('/api', protect(guard))
    app.get('/api/late', whoami).get('/apiary', whoami)
    expect(listRoutes(app)).toMatchObject([
      { path: '/api/early', public: true },
      { path: '/api/late', public: false },
      { path: '/apiary', public: true },
    ])
  })

  test('a router is listed below the mount that is named, and is an error without it', async () => {
    const { guard } = await guarded()
    const users = express.Router().use(allow(role('Admin')))
    users.get('/', whoami).delete('/:id', allow(role('Owner')), whoami)
    const app = express().use(protect(guard)).use('/:tenant/users', users)

    expect(() => listRoutes(app)).toThrow('add to "mounts"')
    expect(listRoutes(app, { mounts: ['/:tenant/users'] })).toEqual([
      { method: 'GET', path: '/:tenant/users', public: false, policy: 'role("Admin")' },
      {
        method: 'DELETE',
        path: '/:tenant/users/:id',
        public: false,
        policy: 'allOf(role("Admin"), role("Owner"))',
      },
    ])
  })

  test('an allow after the handler guards nothing, and is not listed', async () => {
    const { guard } = await guarded()
    const app = express().use(protect(guard))
    app.get('/', whoami, allow(role('Admin')))
    expect(listRoutes(app)).toMatchObject([{ policy: 'authenticated' }])
  })

  test('a mounted app is listed as one route', async () => {
    const { guard } = await guarded()
    const app = express().use('/old', express().get('/a', whoami)).use(protect(guard))
    expect(listRoutes(app, { mounts: ['/old'] })).toMatchObject([
      { method: 'ALL', path: '/old/*', public: true },
    ])
  })

  test('only an app can be listed', () => {
    for (const given of [undefined, express.Router()]) {
      expect(() => listRoutes(given)).toThrow('expected an Express app')
    }
  })
})
