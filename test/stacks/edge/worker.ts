/** An API that also calls one. Everything is made at start-up, as apps do, so all requests share it. */
import { Hono } from 'hono'
import * as client from 'postern/client'
import * as guards from 'postern/guard'
import { allow, listRoutes, protect } from 'postern/hono'
import { enforce, role, scope } from 'postern/policy'

const libraries = { guard: guards, client }

/** The test's settings, which the bundler fills in. */
const { scheme = 'bearer', guarding, credential = 'clientCredentials', calling, api } = SETTINGS

/** Each request brings the test's time. */
let now = 0
const clock = () => now
let hangsUp = false
const reasons = []

const guard = guards.createGuard({
  schemes: [libraries.guard[scheme]({ ...guarding, clock, onFetch() {} })],
  onDecision: (decision) => reasons.push(...decision.reasons),
})
const auth = calling && libraries.client[credential]({ ...calling, clock })
const products = api && client.createClient({ ...api, auth })

const app = new Hono()
app.use(protect(guard, { public: ['GET /health', '/test/*'] }))
app.get('/health', (c) => c.text('ok'))
app.get('/products', allow(scope('products.read')), (c) => c.json(c.get('principal')))
app.get('/admin', async (c) => {
  await enforce(c.get('principal'), role('Admin'))
  return c.text('welcome')
})

app.get('/test/state', async (c) => {
  const globals = ['process', 'Buffer'].filter((name) => name in globalThis)
  return c.json({ reason: reasons.at(-1), globals, routes: listRoutes(app) })
})
app.get('/test/hang-up', (c) => {
  hangsUp = true
  return c.body(null)
})
app.get('/test/ready', async (c) => c.json(await guard.ready()))
app.get('/test/close', async (c) => c.json(await Promise.all([guard.close(), products?.close()])))
app.get('/test/call', async (c) => {
  const result = await products.get(c.req.query('path') ?? '/products')
  return c.json(result.ok ? result.body : { code: result.error.code, message: result.error.message })
})
app.get('/test/upload', async (c) => {
  const init = { method: 'POST', body: new Response('streamed').body, signal: AbortSignal.timeout(10_000) }
  return c.text(await (await products.fetch('/echo', { ...init, redirect: 'error' })).text())
})
app.post('/test/create', async (c) => {
  const { from, name, options } = await c.req.json()
  try {
    libraries[from][name](options)
    return c.json('created')
  } catch (error) {
    return c.json(String(error))
  }
})

export default {
  async fetch(request) {
    now = Number(request.headers.get('x-now') ?? now)
    const response = app.fetch(request)
    if (!request.headers.has('x-hang-up')) return response
    // The request ends while its work is under way, as it does when its caller goes away.
    while (!hangsUp) await new Promise((resolve) => setTimeout(resolve, 10))
    return new Response(null, { status: 499 })
  },
}
