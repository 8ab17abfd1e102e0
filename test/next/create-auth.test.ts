/** What needs no Next.js. The rest is in test/stacks/next. Each call of `createAuth` stands for one bundle. */
import { getRequestListener } from '@hono/node-server'
import { createAuth } from 'postern/next'
import { memoryStore } from 'postern/web'
import { expect, onTestFinished, test, vi } from 'vitest'
import { web } from '../support/server.js'
import { reserveOrigin, startProvider } from '../web/site.js'
import { visitor } from '../web/visitor.js'

let apps = 0
/** Logins live as long as the process, so each test has a `baseUrl` of its own. */
const someOptions = () => ({
  authority: 'http://127.0.0.1:1',
  clientId: 'web',
  baseUrl: `https://app${apps++}.example`,
  onFailure() {},
})

function setEnv(name, value) {
  vi.stubEnv(name, value)
  onTestFinished(() => void vi.unstubAllEnvs())
}

const get = (handler, url, headers = {}) => handler(new Request(url, { headers }))

test.each([
  [{ authority: undefined }, 'createAuth: "authority" must be'],
  [{ baseUrl: 'app.example' }, 'createAuth: "baseUrl" must be'],
  [{ clientSecret: undefined }, 'Leave the option out for a public client'],
  [{ secret: 'x' }, 'createAuth: "secret" is not an option'],
  [{ public: ['about'] }, 'createAuth: the public route "about"'],
  [{ store: 'redis://cache' }, 'createAuth: "store" must be'],
  [{ store: () => 'redis://cache' }, 'createAuth: the function in "store" must give'],
  [{ paths: '/login' }, 'createAuth: "paths" must be'],
])('%o fails at start-up', (changes, message) => {
  expect(() => createAuth({ ...someOptions(), ...changes })).toThrow(message)
})

test('a client is checked at start-up too', () => {
  const auth = createAuth(someOptions())
  expect(() => auth.client({ baseUrl: undefined })).toThrow('"baseUrl" must be')
  expect(() => auth.client({ baseUrl: 'https://api.example', auth: {} })).toThrow('"auth" is not an option')
})

test('a build checks and opens nothing', () => {
  setEnv('NEXT_PHASE', 'phase-production-build')
  const store = vi.fn()
  createAuth({ authority: undefined, clientId: undefined, baseUrl: undefined, store }).client({
    baseUrl: undefined,
  })
  expect(store).not.toHaveBeenCalled()
})

test('where functions share no memory, a store is required', () => {
  setEnv('NODE_ENV', 'production')
  setEnv('VERCEL', '1')
  expect(() => createAuth(someOptions())).toThrow('"store" is required here (VERCEL is set)')
  expect(() => createAuth({ ...someOptions(), store: memoryStore })).not.toThrow()
})

test('a store is opened once for all bundles, and again only if that failed', async () => {
  const options = someOptions()
  const store = vi.fn(async () => memoryStore()).mockRejectedValueOnce(new Error('not up yet'))
  const bundles = [createAuth({ ...options, store }), createAuth({ ...options, store })]
  const cookie = (
    await bundles[0].routes.POST(new Request(`${options.baseUrl}/auth/logout`, { method: 'POST' }))
  ).headers
    .get('set-cookie')
    .replace(/=.*/, `=${'a'.repeat(43)}`)
  for (const { routes } of bundles)
    expect((await get(routes.GET, `${options.baseUrl}/auth/me`, { cookie })).status).toBe(401)
  expect(store).toHaveBeenCalledTimes(2)
})

test('bundles share their sessions and keys, and a reload keeps the sessions and takes the new options', async () => {
  const place = await reserveOrigin()
  const provider = await startProvider([{ ...web, redirectUris: [`${place.url}/auth/callback`] }])
  const options = { authority: provider.url, clientId: 'web', clientSecret: 'web-secret', baseUrl: place.url }
  const load = (plan, more) => {
    const auth = createAuth({
      ...options,
      revocation: false,
      store: memoryStore(),
      addClaims: () => ({ plan }),
      ...more,
    })
    place.handler = getRequestListener(auth.routes.GET, { overrideGlobalObjects: false })
  }
  const browser = visitor(place.url, provider.url)
  load('free')
  await browser.signIn('/auth/login')
  const downloads = provider.count('/.well-known/openid-configuration')

  load('paid')
  expect((await browser.me()).claims.plan).toBe('free')
  await browser.signIn('/auth/login')
  expect(provider.count('/.well-known/openid-configuration')).toBe(downloads)

  load('paid', { paths: { me: '/auth/user' } })
  expect((await browser.me('/auth/user/')).claims.plan).toBe('paid')
})

test.each([
  ['a page', { accept: 'text/html' }, 302, 'location'],
  ['a prefetch', { 'sec-fetch-dest': 'empty' }, 401, undefined],
  ['an action', { 'next-action': '00' }, 401, 'x-action-redirect'],
])('the middleware refuses %s with no session', async (_what, headers, status, redirectHeader) => {
  const options = someOptions()
  const response = await get(createAuth(options).middleware, 'http://localhost/a?b=;', headers)
  const redirects = [...response.headers].filter(([, value]) => value.includes('/auth/login'))
  expect([response.status, redirects[0]?.[0]]).toEqual([status, redirectHeader])
  for (const [, value] of redirects)
    expect(value.split(';')[0]).toBe(`${options.baseUrl}/auth/login?returnUrl=%2Fa%3Fb%3D%3B`)
})

test('a policy that is undefined by mistake is an error, and does not admit every user', async () => {
  const { enforce } = createAuth(someOptions())
  await expect(enforce(undefined)).rejects.toThrow('policy: expected')
  await expect(enforce(undefined, { id: 1 })).rejects.toThrow('policy: expected')
})

test.each(['/_next/hmr', '/_next/webpack-hmr'])(
  'in production %s is closed, because a dynamic route may serve it',
  async (path) => {
    setEnv('NODE_ENV', 'production')
    expect((await get(createAuth(someOptions()).middleware, `http://localhost${path}`)).status).toBe(401)
  },
)

test('the page for an outage links to no other site', async () => {
  const options = someOptions()
  const url = `${options.baseUrl}/auth/unavailable?returnUrl=https://evil.example`
  const response = await get(createAuth(options).routes.GET, url, { accept: 'text/html' })
  expect([response.status, await response.text()]).toEqual([
    503,
    expect.stringContaining(`href="${options.baseUrl}/"`),
  ])
})
