import { bearer, createGuard } from 'postern/guard'
import { webLogin } from 'postern/web'
import { expect, onTestFinished, test } from 'vitest'
import { movableClock } from '../support/clock.js'
import { reserveOrigin, serveApp } from '../web/site.js'
import { startTestAuthority } from './authority.js'

const client = { clientId: 'shop', clientSecret: 'any', scope: 'profile products.read offline_access' }

async function startShop(options = {}, path = '') {
  const clock = movableClock()
  const authority = await startTestAuthority({ clock: clock.now })
  const [shop, api] = [await reserveOrigin(), await reserveOrigin()]
  const usual = { authority: authority.url, clock: clock.now }
  const baseUrl = shop.url + path
  await serveApp(api, [bearer({ ...usual, audience: 'products' })])
  await serveApp(shop, [webLogin({ ...usual, ...client, baseUrl, apis: { '/api': api.url }, ...options })])
  return { authority, clock, baseUrl }
}

const jsonOf = async (session, path) => (await session.fetch(path)).json()

test('users sign in side by side, and each calls the app and its API as themselves', async () => {
  const { authority, baseUrl } = await startShop()
  const [ada, bob] = await Promise.all([
    authority.signIn(baseUrl, { sub: 'ada', name: 'Ada', role: ['Admin'] }),
    authority.signIn(baseUrl, { sub: 'bob' }),
  ])
  expect(await jsonOf(ada, '/')).toMatchObject({ subject: 'ada', name: 'Ada', scheme: 'web' })
  expect(await jsonOf(ada, '/api/me')).toMatchObject({ subject: 'ada', roles: ['Admin'], scheme: 'bearer' })
  expect((await ada.fetch('/admin', { method: 'POST' })).status).toBe(200)
  expect((await fetch(`${baseUrl}/admin`, { headers: { cookie: bob.cookie } })).status).toBe(403)
  await expect(ada.fetch(authority.url)).rejects.toThrow("is not the app's origin")
})

test.for([
  [{ responseMode: 'form_post' }, {}, ''],
  [{ responseType: 'code id_token' }, {}, ''],
  [{ clientSecret: undefined, authorizationParams: { max_age: '60' } }, {}, '/shop'],
  [{ name: 'staff' }, { loginPath: '/auth/staff/login' }, ''],
])('it works with a login that has %j', async ([options, signInOptions, path]) => {
  const { authority, baseUrl } = await startShop(options, path)
  const ada = await authority.signIn(baseUrl, { sub: 'ada' }, signInOptions)
  expect(await jsonOf(ada, '/')).toMatchObject({ subject: 'ada' })
})

test('a session outlives its access token, and ends at sign-out or when its user is revoked', async () => {
  const { authority, baseUrl, clock } = await startShop()
  const [ada, bob] = await Promise.all(['ada', 'bob'].map((sub) => authority.signIn(baseUrl, { sub })))
  clock.advance(2 * 3600)
  expect(await jsonOf(ada, '/api/me')).toMatchObject({ subject: 'ada' })

  await authority.revoke({ sub: 'ada' })
  expect((await ada.fetch('/')).status).toBe(401)
  expect((await bob.fetch('/')).status).toBe(200)
  await bob.fetch('/auth/logout', { method: 'POST' })
  expect(bob.cookie).toBe('')
})

test('an app with no socket is reached through its own fetch', async () => {
  const authority = await startTestAuthority()
  const baseUrl = 'https://shop.example.com'
  const guard = createGuard({ schemes: [webLogin({ authority: authority.url, ...client, baseUrl })] })
  onTestFinished(() => guard.close())
  async function app(request) {
    const result = await guard.check(request)
    return result.ok ? Response.json(result.principal) : result.response
  }
  const ada = await authority.signIn(baseUrl, { sub: 'ada' }, { fetch: app })
  expect(await jsonOf(ada, '/')).toMatchObject({ subject: 'ada' })
})

test('a sign-in that cannot work says what to check', async () => {
  const { authority, baseUrl } = await startShop({
    addClaims: () => Promise.reject(new Error('no database')),
  })
  const ada = { sub: 'ada' }
  const other = await startTestAuthority()
  await expect(other.signIn(baseUrl, ada)).rejects.toThrow(`Its authority must be ${other.url}`)
  await expect(authority.signIn(baseUrl, ada, { loginPath: '/welcome' })).rejects.toThrow('Check "loginPath"')
  await expect(authority.signIn(baseUrl, ada)).rejects.toThrow(/signin-oidc answered 503.*onFailure/)
})
