import express from 'express'
import { protect } from 'postern/express'
import { createGuard } from 'postern/guard'
import { isLocalUrl, memoryStore, webLogin } from 'postern/web'
import { describe, expect, test } from 'vitest'
import { userinfo } from '../support/oauth.js'
import {
  clientAt,
  frameworks,
  reserveOrigin,
  serveApp,
  sessionCookieIn,
  signedIn,
  startProvider,
  startSite,
} from './site.js'
import { visitor } from './visitor.js'

test.each(Object.keys(frameworks))(
  'under %s a user signs in, is denied a page, and signs out',
  async (framework) => {
    const client = { allowedGrantTypes: ['hybrid'] }
    const { browser, url } = await startSite({ framework, client, responseType: 'code id_token' })
    expect((await browser.step('/auth/me')).status).toBe(401)
    expect(await browser.status('/orders')).toBe(401)

    const page = await (await browser.signIn('/orders')).submit()
    expect(page.url.href).toBe(`${url}/orders`)
    expect(JSON.parse(page.text)).toMatchObject({ name: 'Ada', roles: ['Editor'] })
    expect(await browser.open('/admin')).toMatchObject({
      status: 403,
      text: expect.stringContaining('Access denied'),
    })
    expect(await browser.me('/admin')).toMatchObject({ status: 403, title: 'Forbidden' })

    await (await browser.open('/auth/logout')).submit()
    expect(await browser.status()).toBe(401)
  },
)

test('the app can read the saved tokens, and the browser cannot', async () => {
  const { browser, login, provider, url } = await signedIn()
  const session = await login.session(new Request(url, { headers: { cookie: browser.cookie() } }))
  expect((await userinfo(provider.server, { access_token: session.accessToken })).body.sub).toBe('u-ada')
  const seen = JSON.stringify([await browser.me(), browser.cookie()])
  for (const token of [session.accessToken, session.idToken, session.refreshToken]) {
    expect(token.length).toBeGreaterThan(20)
    expect(seen).not.toContain(token)
  }
  expect(await login.session(new Request(url))).toBeUndefined()
})

test("the cookie counts for a write only from the app's own pages, or a trusted origin's", async () => {
  const { browser, url, login } = await signedIn({ trustedOrigins: ['https://admin.example'] })
  for (const [headers, status] of [
    [{ origin: url }, 200],
    [{ origin: 'https://admin.example', 'sec-fetch-site': 'cross-site' }, 200],
    [{ origin: 'null', 'sec-fetch-site': 'same-origin' }, 200],
    [{ origin: 'https://evil.example' }, 403],
    [{ origin: 'null' }, 403],
    [{ 'sec-fetch-site': 'same-site' }, 403],
  ])
    expect((await browser.step('/orders', { method: 'POST', headers })).status).toBe(status)
  const headers = { cookie: browser.cookie(), upgrade: 'websocket', origin: 'https://evil.example' }
  expect(await login.session({ headers })).toBeUndefined()
})

test('a dead cookie is anonymous on a public route, and is cleared at the next challenge', async () => {
  const { browser, url } = await signedIn()
  browser.cookies.set(sessionCookieIn(browser)[0], 'A'.repeat(43))
  expect((await browser.me('/welcome')).kind).toBe('anonymous')
  const form = await browser.step('/orders', { method: 'POST', headers: { referer: `${url}/cart` } })
  expect(form).toMatchObject({ status: 303, location: `${url}/auth/login?returnUrl=%2Fcart` })
  expect(sessionCookieIn(browser)).toBeUndefined()
})

test('a session that was changed in the store counts for nothing', async () => {
  const store = memoryStore()
  let change = (text) => text
  const get = async (key) => (key.includes(':session:') ? change(await store.get(key)) : store.get(key))
  const { browser } = await signedIn({ store: { ...store, get } })
  for (change of [() => 'nonsense', (text) => text.slice(0, 40) + text.slice(44)])
    expect(await browser.status()).toBe(401)
})

test('the app can have pages of its own', async () => {
  const renderPage = ({ kind, action }) => (kind === 'sign-out' ? `<p>${action.method}</p>` : undefined)
  const { browser, url } = await signedIn({
    accessDeniedPath: '/denied',
    renderPage,
    paths: { logout: '/bye' },
  })
  expect((await browser.step('/admin')).location).toBe(`${url}/denied`)
  expect((await browser.open('/bye')).text).toBe('<p>POST</p>')
})

describe('several logins', () => {
  const usual = { clientId: 'web', clientSecret: 'web-secret', scope: 'profile roles' }

  test("keep their own routes and sessions, and a foreign provider's user passes for nobody else", async () => {
    const place = await reserveOrigin()
    const [own, other] = [
      await startProvider([clientAt(place.url)]),
      await startProvider([clientAt(place.url, 'partner')]),
    ]
    other.profile = { claims: { role: ['Admin', 'Editor'], permission: 'everything' } }
    const foreign = { roles: { Editor: 'Guest' } }
    const partner = webLogin({ ...usual, baseUrl: place.url, authority: other.url, name: 'partner', foreign })
    await serveApp(place, [webLogin({ ...usual, baseUrl: place.url, authority: own.url }), partner])

    const browser = visitor(place.url, own.url)
    expect((await browser.step('/')).location).toBe(`${place.url}/auth/login`)
    const guest = JSON.parse((await browser.signIn('/auth/partner/login')).text)
    expect(guest).toMatchObject({
      scheme: 'partner',
      subject: `${other.url}|u-ada`,
      name: 'Ada',
      roles: ['Guest'],
    })
    expect(guest.claims).not.toHaveProperty('permission')
    expect(await browser.status('/auth/me')).toBe(401)

    expect(JSON.parse((await browser.signIn('/auth/login')).text)).toMatchObject({
      scheme: 'web',
      subject: 'u-ada',
    })
    expect(await browser.status('/auth/partner/me')).toBe(200)
    await partner.endSessions(guest.subject)
    expect([await browser.status('/auth/me'), await browser.status('/auth/partner/me')]).toEqual([200, 401])
  })

  test('can each guard an area of their own', async () => {
    const place = await reserveOrigin()
    const areas = ['staff', 'shop']
    const provider = await startProvider(
      areas.map((name) => ({ ...clientAt(`${place.url}/${name}`, name), clientId: name })),
    )
    place.handler = express()
    for (const name of areas) {
      const login = webLogin({
        ...usual,
        name,
        clientId: name,
        authority: provider.url,
        baseUrl: `${place.url}/${name}`,
      })
      place.handler.use(`/${name}`, protect(createGuard({ schemes: [login] })), (req, res) =>
        res.json(req.principal),
      )
    }
    const browser = visitor(place.url, provider.url)
    await browser.signIn('/shop/cart')
    expect([await browser.status('/shop/cart'), await browser.status('/staff/rota')]).toEqual([200, 401])
    expect(JSON.parse((await browser.open('/staff/rota')).text).clientId).toBe('staff')
  })
})

test.each([
  [{ baseUrl: undefined }, 'baseUrl'],
  [{ authority: 'http://id.example' }, 'authority'],
  [{ scopes: 'profile' }, 'scopes'],
  [{ apis: { 'api/': 'https://api.example' } }, 'apis'],
  [{ authorizationParams: { state: 'fixed' } }, 'authorizationParams'],
  [{ responseType: 'code id_token', responseMode: 'query' }, 'form_post'],
  [{ paths: { login: '/auth/me' } }, 'two routes'],
  [{ foreign: { claims: ['role'] } }, 'may not list "role"'],
  [{ foreign: { role: {} } }, 'role'],
  [{ store: new Map().keys() }, 'store'],
])('the options %o are refused at start-up', (wrong, named) => {
  const options = { authority: 'https://id.example', clientId: 'web', baseUrl: 'https://shop.example' }
  expect(() => webLogin({ ...options, ...wrong })).toThrow(named)
})

test('isLocalUrl tells a path from another site', () => {
  expect(['/orders', '//evil.example'].map(isLocalUrl)).toEqual([true, false])
})
