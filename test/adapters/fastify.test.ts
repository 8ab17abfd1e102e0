import Fastify from 'fastify'
import { allow, listRoutes, protect } from 'postern/fastify'
import { enforce, owner, role } from 'postern/policy'
import { expect, test } from 'vitest'
import { guarded } from '../support/guarded.js'

const whoami = async (request) => request.principal
const forAdmins = (request) => enforce(request.principal, role('Admin'))

async function start() {
  const { authority, guard } = await guarded()
  const headers = { authorization: `Bearer ${await authority.sign({ sub: 'ada' })}` }
  const app = Fastify()
  return { app, guard, headers, statusOf: async (request) => (await app.inject(request)).statusCode }
}

test("a plugin's routes are guarded, and listed with their prefix", async () => {
  const { app, guard, statusOf } = await start()
  await app.register(protect(guard, { public: ['/v1/health'] }))
  await app.register(async (v1) => v1.post('/health', whoami).post('/me', whoami), { prefix: '/v1' })
  expect(await statusOf({ method: 'POST', url: '/v1/health' })).toBe(200)
  expect(await statusOf({ method: 'POST', url: '/v1/me' })).toBe(401)
  expect(listRoutes(app)).toMatchObject([
    { path: '/v1/health', public: true },
    { path: '/v1/me', public: false },
  ])
})

test('when protect is not awaited routes are still closed, and listing them is an error', async () => {
  const { app, guard, headers, statusOf } = await start()
  app.register(protect(guard))
  app.get('/', forAdmins)
  expect(await statusOf({ url: '/' })).toBe(401)
  expect(await statusOf({ url: '/', headers })).toBe(403)
  expect(() => listRoutes(app)).toThrow('await app.register(protect(guard))')
})

test('as a preHandler, allow can load by the parsed body', async () => {
  const { app, guard, headers, statusOf } = await start()
  await app.register(protect(guard))
  app.post('/', { preHandler: allow(owner('customerId'), { load: ({ body }) => body }) }, whoami)
  expect(await statusOf({ method: 'POST', url: '/', headers, body: { customerId: 'ada' } })).toBe(200)
  expect(await statusOf({ method: 'POST', url: '/', headers, body: { customerId: 'bob' } })).toBe(403)
})

test("a route's own error handler and response schema leave a refusal as it is", async () => {
  const { app, guard, headers, statusOf } = await start()
  await app.register(protect(guard))
  const options = {
    errorHandler: (_error, _request, reply) => reply.code(418).send(),
    schema: { response: { 403: { type: 'object', properties: {} } } },
  }
  app.get('/admin', options, forAdmins).get('/broken', options, () => Promise.reject(new Error('broken')))
  expect((await app.inject({ url: '/admin', headers })).json()).toMatchObject({ status: 403 })
  expect(await statusOf({ url: '/broken', headers })).toBe(418)
})
