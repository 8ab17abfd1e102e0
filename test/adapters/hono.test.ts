import { Hono } from 'hono'
import { cors } from 'hono/cors'
import { allow, listRoutes, protect } from 'postern/hono'
import { enforce, role } from 'postern/policy'
import { expect, test } from 'vitest'
import { guarded } from '../support/guarded.js'

const whoami = (c) => c.json(c.get('principal'))

test("it works without Node's server, behind Hono's own CORS", async () => {
  const { authority, guard } = await guarded()
  const app = new Hono().use(cors(), protect(guard)).get('/', whoami)
  const refused = await app.request('/')
  expect([refused.status, refused.headers.get('access-control-allow-origin')]).toEqual([401, '*'])
  const headers = { authorization: `Bearer ${await authority.sign()}` }
  expect(await (await app.request('/', { headers })).json()).toMatchObject({ clientId: 'orders' })
})

test('a nested app with its own error handler is guarded and listed', async () => {
  const { authority, guard } = await guarded()
  const admin = new Hono().onError((_error, c) => c.text('oops', 500)).use(allow(role('Staff')))
  admin.get('/users', (c) => enforce(c.get('principal'), role('Admin')))
  const app = new Hono().use(protect(guard)).route('/admin', admin)

  const headers = { authorization: `Bearer ${await authority.sign({ role: 'Staff' })}` }
  expect((await app.request('/admin/users', { headers })).status).toBe(403)
  expect(listRoutes(app)).toEqual([
    { method: 'GET', path: '/admin/users', public: false, policy: 'role("Staff")' },
  ])
})

test('a route ahead of protect, or outside its path, is listed as public', async () => {
  const { guard } = await guarded()
  const app = new Hono().get('/api/early', whoami).use('/api/*', protect(guard))
  app.get('/api/late', whoami).get('/apiary', whoami)
  expect(listRoutes(app)).toMatchObject([
    { path: '/api/early', public: true },
    { path: '/api/late', public: false },
    { path: '/apiary', public: true },
  ])
})
