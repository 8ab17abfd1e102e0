/** Builds the files of docs/guides/apps/use-nextjs.md as two apps, with a few more routes from ./apps, and runs them. */

import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { dirname, join } from 'node:path'
import { text } from 'node:stream/consumers'
import { decodeJwt } from 'jose'
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest'
import { parse } from 'yaml'
import manifest from '../../../package.json' with { type: 'json' }
import { newPage } from '../../support/browser.js'
import { projectRoot } from '../../support/cli.js'
import { sendJson, serveOnLoopback } from '../../support/loopback-server.js'
import { freePort } from '../../support/ports.js'
import { startRedis } from '../../support/redis.js'
import { password, standardConfig } from '../../support/server.js'
import { ownConnection } from '../../support/user-agent.js'
import { startTestAuthority } from '../../testing/authority.js'
import { attemptCookiesIn, startProvider } from '../../web/site.js'
import { serveApi } from '../../web/step-up/site.js'
import { visitor } from '../../web/visitor.js'
import { installExample, nextIn, run, startNext } from './workspace.js'

vi.setConfig({ testTimeout: 180_000, hookTimeout: 600_000 })

const guide = readFileSync(join(projectRoot, 'docs/guides/apps/use-nextjs.md'), 'utf8')
const files = [...guide.matchAll(/^```tsx\n\/\/ (.+)\n([\s\S]+?)^```$/gm)]
const folder = await installExample(`redis@${manifest.devDependencies.redis}`)
const redis = await startRedis()
afterAll(() => redis.close())

function writeApp(app, ...overlays) {
  for (const [, name, code] of files) {
    mkdirSync(dirname(join(folder, app, name)), { recursive: true })
    writeFileSync(join(folder, app, name), code)
  }
  for (const overlay of ['common', ...overlays])
    cpSync(join(import.meta.dirname, 'apps', overlay), join(folder, app), { recursive: true })
}

/** The build gets no variable, and no server is running. */
const build = (app) => run(join(folder, app), process.execPath, nextIn(folder), 'build')

/** Starts an app with its provider, and an API that remembers each product with the token that added it. */
async function startApp(app, { command = 'start', basePath = '', client = {}, env: changes } = {}) {
  const port = await freePort()
  const baseUrl = `http://127.0.0.1:${port}${basePath}`
  const yaml = /^```yaml\n([^`]+)/m.exec(guide)[1].replaceAll('https://shop.example.com', baseUrl)
  const registered = { ...parse(yaml).clients[0], clientSecrets: ['web-secret'], ...client }
  const provider = await startProvider([registered], { users: standardConfig.users })
  const api = { products: ['lamp'], tokens: [] }
  const apiUrl = await serveOnLoopback(async (request, response) => {
    api.tokens.push(request.headers.authorization)
    if (request.method === 'POST') api.products.push(JSON.parse(await text(request)).name)
    sendJson(response, api.products)
  })
  const env = {
    ...{ AUTHORITY: provider.url, CLIENT_SECRET: 'web-secret', BASE_URL: baseUrl },
    ...{ API_URL: apiUrl, REDIS_URL: redis.url, ...changes },
  }
  const server = await startNext(folder, app, command, env, port)
  const newBrowser = () => visitor(baseUrl, provider.url)

  async function signedIn(username = 'ada') {
    const browser = newBrowser()
    await browser.signIn(`${baseUrl}/auth/login`, { username })
    return browser
  }
  const anotherInstance = () => startNext(folder, app, command, env)
  return { server, baseUrl, provider, api, newBrowser, signedIn, anotherInstance }
}

async function signInAt(page, username) {
  await page.locator('[name=username]').fill(username)
  await page.locator('[name=password]').fill(password)
  await page.keyboard.press('Enter')
}

const hydrated = (page) => page.locator('body[data-hydrated]').waitFor({ state: 'attached' })
const heading = (page, name) => page.getByRole('heading', { name }).waitFor()

async function openAs(username, url, options) {
  const page = await newPage(options)
  const errors = []
  page.on('pageerror', (error) => errors.push(error.message))
  await page.goto(url)
  await signInAt(page, username)
  await page.waitForURL(/^(?!.*\/account\/)/)
  return { page, errors }
}

async function addProduct(page, name) {
  await page.getByLabel('Name').fill(name)
  await page.getByRole('button', { name: 'Add' }).click()
}

test('the first four files of the guide have at most 30 lines', () => {
  expect(files.slice(0, 4).flatMap(([, , code]) => code.trimEnd().split('\n')).length).toBeLessThanOrEqual(30)
})

describe('with proxy.ts and sessions in memory', () => {
  beforeAll(async () => {
    writeApp('guide', 'types')
    const declared = readFileSync(join(projectRoot, 'src/next/next-modules.d.ts'), 'utf8')
    writeFileSync(join(folder, 'guide/declared.d.ts'), declared.replaceAll("'next/", "'declared/"))
    expect(await build('guide')).not.toMatch(/warning/i)
  })

  test('a test signs in through postern/testing, by fetch and in a browser', async () => {
    const authority = await startTestAuthority()
    const { baseUrl } = await startApp('guide', { env: { AUTHORITY: authority.url } })
    const eve = await authority.signIn(baseUrl, { sub: 'eve', name: 'Eve', role: 'Editor' })
    expect(await (await eve.fetch('/report')).json()).toEqual({ for: 'eve' })

    const page = await newPage()
    await page.context().addCookies(eve.cookies)
    await page.goto(`${baseUrl}/stock`)
    await heading(page, 'Stock for Eve')
  })

  test('a user signs in, and is known in pages, handlers and API calls until they sign out', async () => {
    const { newBrowser, api, baseUrl, server } = await startApp('guide')
    const browser = newBrowser()
    expect((await browser.open('/')).text).toContain('Sign in')
    expect([await browser.status('/report'), await browser.status('/links')]).toEqual([401, 401])

    const page = await browser.signIn('/stock?shelf=2')
    expect([page.url.href, page.status]).toEqual([`${baseUrl}/stock?shelf=2`, 200])
    expect(page.text).toMatch(/Stock for .*Ada/)
    expect(await browser.me('/report')).toEqual({ for: 'u-ada' })
    expect(await (await browser.call('/report/write', { method: 'POST' })).json()).toEqual({ hasToken: true })
    expect((await browser.open('/products')).text).toContain('lamp')
    expect(api.tokens).toEqual([expect.stringMatching(/^Bearer ey/)])

    const cookie = browser.cookie()
    const asked = await browser.open('/auth/logout', { method: 'POST' })
    await asked.submit()
    expect(await browser.status('/report', { headers: { cookie } })).toBe(401)
    await expect
      .poll(() => server.output.stderr)
      .toContain('With several instances, give createAuth a "store"')
  })

  test('a refusal is a 403, and nothing of one user is cached for another', async () => {
    const { signedIn, api, provider, server } = await startApp('guide')
    const [ada, bo] = [await signedIn(), await signedIn('bo')]
    for (const path of ['/', '/stock', '/report', '/links', '/cached']) {
      const { status, headers } = await ada.open(path)
      expect([path, status, headers.get('cache-control')]).toEqual([
        path,
        200,
        expect.stringMatching(/no-store/),
      ])
    }
    expect((await bo.open('/')).text).not.toContain('Ada')
    expect(await bo.open('/stock')).toMatchObject({
      status: 403,
      text: expect.stringContaining('Access denied'),
    })
    expect(await bo.status('/report')).toBe(403)

    api.products.push('desk')
    for (const browser of [ada, bo]) expect((await browser.open('/cached')).text).toContain('lamp,desk')
    expect([api.tokens.length, new Set(api.tokens).size]).toEqual([3, 2])

    provider.clock.advance(3600)
    await server.skipAnHour()
    const before = provider.count('/connect/token')
    const pages = await Promise.all(
      Array.from({ length: 12 }, (_, index) => ada.open(['/', '/products', '/report'][index % 3])),
    )
    expect(pages.map(({ status }) => status)).toEqual(Array(12).fill(200))
    expect(provider.count('/connect/token') - before).toBe(1)
  })

  test('neither a prefetch nor a header starts a sign-in or passes for one', async () => {
    const { newBrowser, provider, baseUrl } = await startApp('guide')
    const browser = newBrowser()
    const speculative = { headers: { 'sec-purpose': 'prefetch;prerender' } }
    expect((await browser.step('/auth/login', speculative)).status).toBe(400)
    const forged = [
      { 'x-middleware-subrequest': 'proxy:proxy:proxy:proxy:proxy' },
      { 'x-postern-url': '/' },
      { 'next-action': '00', rsc: '1' },
      { cookie: 'postern.web.x=y' },
    ]
    for (const headers of forged) expect(await browser.status('/links', { headers })).toBe(401)
    expect(attemptCookiesIn(browser)).toEqual([])

    const page = await newPage()
    const prefetched = page.waitForResponse(/\/auth\/login/)
    await page.goto(baseUrl)
    await prefetched
    expect([await page.context().cookies(), provider.count('/.well-known/openid-configuration')]).toEqual([
      [],
      0,
    ])
    await page.getByRole('link', { name: 'Sign in' }).click()
    await signInAt(page, 'ada')
    await heading(page, 'Stock for Ada')
  })

  test('an action runs once, and leads to sign-in or to a 403 page without crashing', async () => {
    const { baseUrl, api } = await startApp('guide')
    const { page, errors } = await openAs('ada', `${baseUrl}/products`)
    await hydrated(page)
    await page.getByLabel('Name').fill('desk')
    await page.locator('form').evaluate((form) => [form.requestSubmit(), form.requestSubmit()])
    await page.getByText('lamp, desk').waitFor()

    await page.context().clearCookies()
    await addProduct(page, 'chair')
    await signInAt(page, 'bo')
    await page.waitForURL(`${baseUrl}/products`)
    await hydrated(page)
    await addProduct(page, 'chair')
    await heading(page, 'Access denied')
    expect([api.products, errors]).toEqual([['lamp', 'desk'], []])
  })

  test('a link that the router follows after the session has ended leads to sign-in and back', async () => {
    const { page, errors } = await openAs('ada', `${(await startApp('guide')).baseUrl}/links`)
    await hydrated(page)
    await page.context().clearCookies()
    await page.getByRole('link', { name: 'Stock' }).click()
    await signInAt(page, 'ada')
    await heading(page, 'Stock for Ada')
    expect(errors).toEqual([])
  })

  test.each([
    [{ CLIENT_SECRET: undefined }, 'createAuth: "clientSecret" must be'],
    [{ VERCEL: '1' }, 'createAuth: "store" is required here'],
  ])('with %o the server stops at start-up, and says why', async (env, message) => {
    const { server } = await startApp('guide', { env })
    expect(await server.ended).toMatchObject({ code: 1, stderr: expect.stringContaining(message) })
  })

  test('under next dev a session survives an edit of auth.ts, and a static page cannot enforce', async () => {
    writeApp('dev', 'dev')
    const { signedIn, server } = await startApp('dev', { command: 'dev' })
    const browser = await signedIn()
    expect((await browser.open('/stock')).text).toMatch(/Stock for .*Ada/)

    const file = join(folder, 'dev/auth.ts')
    writeFileSync(
      file,
      readFileSync(file, 'utf8').replace("public: ['/']", "public: ['/', '/links'], idleTimeout: 600"),
    )
    const anonymously = () => browser.status('/links', { headers: { cookie: '' } })
    await expect.poll(anonymously, { timeout: 60_000 }).toBe(200)
    expect((await browser.open('/stock')).text).toMatch(/Stock for .*Ada/)
    expect(await browser.me('/report')).toEqual({ for: 'u-ada' })

    expect((await browser.open('/static')).text).not.toContain('Ada')
    await expect.poll(() => server.output.stderr).toContain("this route has dynamic = 'force-static'")
  })
})

describe('with middleware.ts on the edge runtime for a few routes, a basePath and Redis', () => {
  const start = (options) => startApp('edge', { basePath: '/shop', ...options })

  beforeAll(async () => {
    writeApp('edge', 'edge')
    rmSync(join(folder, 'edge/proxy.ts'))
    expect(await build('edge')).not.toMatch(/not supported in the Edge Runtime/i)
    const { middleware } = JSON.parse(
      readFileSync(join(folder, 'edge/.next/server/middleware-manifest.json')),
    )
    expect(JSON.stringify(middleware)).toContain('server/edge')
  })

  test('the middleware admits a real session, and no cookie that only looks like one', async () => {
    const { newBrowser, baseUrl } = await start()
    const browser = newBrowser()
    expect((await browser.step('/shop')).status).toBe(200)
    const page = await browser.signIn('/shop/links')
    expect([page.url.href, page.status]).toEqual([`${baseUrl}/links`, 200])
    expect(page.headers.get('cache-control')).toBe('private, no-store')
    const cookie = browser.cookie().replace(/(postern\.web\.[\w-]+=)[\w-]+/, `$1${'a'.repeat(43)}`)
    expect(await browser.status('/shop/links', { headers: { cookie } })).toBe(401)
  })

  test('a page and its API calls are in the organization that its path names', async () => {
    const authority = await startTestAuthority()
    const { baseUrl, api } = await startApp('edge', { basePath: '/shop', env: { AUTHORITY: authority.url } })
    const memberships = [
      ...['acme', 'globex'].map((org_id) => ({ org_id, org_roles: ['owner'] })),
      { org_id: 'initech' },
    ]
    authority.signInAs({ sub: 'eve', memberships })
    const browser = visitor(baseUrl, authority.url)
    expect((await browser.open('/shop?organization=acme')).text).toContain('Owner of acme')
    expect((await browser.open('/shop/orgs/globex')).text).toContain('Owner of globex')
    const headers = { 'x-postern-url': '/shop/orgs/globex' }
    expect(await (await browser.call('/shop/orgs/acme', { headers })).text()).toContain('Owner of acme')
    expect(api.tokens.map((token) => decodeJwt(token.slice('Bearer '.length)).org_id)).toEqual([
      'acme',
      'globex',
      'acme',
    ])
    expect(await browser.status('/shop/orgs/acme', { headers: { 'x-organization': 'globex' } })).toBe(400)
    expect((await browser.open('/shop/orgs/initech')).status).toBe(403)

    authority.signInAs({ sub: 'eve', memberships: memberships.slice(1) })
    await authority.revoke({ sub: 'eve', org_id: 'acme' })
    expect([await browser.status('/shop/orgs/acme'), await browser.status('/shop/orgs/globex')]).toEqual([
      401, 200,
    ])
    expect((await browser.open('/shop/orgs/acme')).text).toContain('You cannot open this organization')
  })

  test('a request with no Host header is refused like any other', async () => {
    const socket = connect(new URL((await start()).baseUrl).port, '127.0.0.1')
    socket.write('GET /shop/report HTTP/1.0\r\n\r\n')
    expect(await text(socket)).toMatch(/^HTTP\/1\.1 401 /)
  })

  test('pages and handlers refuse by themselves', async () => {
    const { newBrowser, signedIn, baseUrl, api } = await start()
    const [nobody, ada, bo] = [newBrowser(), await signedIn(), await signedIn('bo')]
    const elsewhere = { headers: { 'x-postern-url': 'https://evil.example/' } }
    expect(await nobody.step('/shop/stock', elsewhere)).toMatchObject({
      status: 307,
      location: `${baseUrl}/auth/login`,
    })
    expect((await nobody.open('/shop/cached')).text).toContain('token_refused')
    expect(await bo.open('/shop/stock')).toMatchObject({
      status: 403,
      text: expect.stringContaining('Not for you'),
    })
    expect(await Promise.all([nobody, bo, ada].map((each) => each.status('/shop/report')))).toEqual([
      401, 403, 200,
    ])
    const writeFrom = (origin) => ada.status('/shop/report/write', { method: 'POST', headers: { origin } })
    expect([await writeFrom(new URL(baseUrl).origin), await writeFrom('https://evil.example')]).toEqual([
      200, 403,
    ])
    expect(api.tokens).toEqual([])

    const formFrom = (origin) => ({
      method: 'POST',
      redirect: 'follow',
      headers: { origin, accept: 'text/html' },
    })
    const forged = await fetch(`${baseUrl}/report/write`, formFrom('https://evil.example'))
    expect([forged.status, forged.url]).toEqual([403, `${baseUrl}/auth/denied`])
    const late = await fetch(`${baseUrl}/report/write`, formFrom(new URL(baseUrl).origin))
    expect(new URL(late.url).pathname).toBe('/account/login')
  })

  test.each([true, false])(
    'an action refuses by itself, where scripts are on: %s',
    async (javaScriptEnabled) => {
      const { baseUrl, api } = await start()
      const { page, errors } = await openAs('ada', `${baseUrl}/auth/login?returnUrl=/shop/products`, {
        javaScriptEnabled,
      })
      if (javaScriptEnabled) await hydrated(page)
      await page.context().clearCookies()
      await addProduct(page, 'chair')
      await signInAt(page, 'bo')
      await page.waitForURL(`${baseUrl}/products`)
      if (javaScriptEnabled) await hydrated(page)
      await addProduct(page, 'chair')
      await heading(page, javaScriptEnabled ? 'Not for you' : 'Access denied')
      expect([api.products, errors]).toEqual([['lamp'], []])
    },
  )

  test('two instances renew once, in server components, and keep no token in the fetch cache', async () => {
    const { signedIn, server, anotherInstance, provider, api } = await start()
    const [browser, both] = [await signedIn(), [server, await anotherInstance()]]
    await browser.open('/shop/cached')
    provider.clock.advance(3600)
    await Promise.all(both.map((each) => each.skipAnHour()))

    const { arrived, release } = provider.hold('/connect/token')
    const pages = Array.from({ length: 12 }, (_, index) => browser.open(`${both[index % 2].url}/shop/cached`))
    await arrived.then(release)
    for (const { text } of await Promise.all(pages)) expect(text).toContain('Products: lamp')
    expect([provider.count('/connect/token'), api.tokens.length, new Set(api.tokens).size]).toEqual([
      2, 13, 2,
    ])
    expect(existsSync(join(folder, 'edge/.next/cache/fetch-cache'))).toBe(false)
  })

  test('an instance that is stopped first saves a refresh that has outlasted its request', async () => {
    const { signedIn, server, anotherInstance, provider, api } = await start({
      client: { accessTokenLifetime: 3650 },
    })
    const [browser, other] = [await signedIn(), await anotherInstance()]
    await browser.open('/shop/cached')
    provider.clock.advance(3600)
    await Promise.all([server, other].map((each) => each.skipAnHour()))

    const { release } = provider.hold('/connect/token')
    expect((await browser.open('/shop/stock')).status).toBe(200)
    const stopped = server.stop()
    const isListening = () => fetch(server.url, { headers: ownConnection }).then(Boolean, () => false)
    await expect.poll(isListening, { timeout: 20_000 }).toBe(false)
    release()
    await stopped
    expect(await browser.status(`${other.url}/shop/api/products`)).toBe(200)
    expect([provider.count('/connect/token'), new Set(api.tokens).size]).toEqual([2, 2])
  })

  test('the provider ends a session by the back channel, and by the front channel', async () => {
    const { signedIn, provider } = await start()
    // Without the feed, only the notices can end these sessions.
    const discovery = await (await fetch(`${provider.url}/.well-known/openid-configuration`)).json()
    provider.intercept = (request, response, pass) =>
      provider.url + request.url === discovery.revocation_feed_endpoint ? response.destroy() : pass()
    const [ada, bo] = [await signedIn(), await signedIn('bo')]
    await (await ada.open(`${provider.url}/account/logout`)).submit()
    await expect.poll(() => ada.status('/shop/auth/me'), { timeout: 20_000 }).toBe(401)

    const { sid } = (await bo.me('/shop/auth/me')).claims
    const notice = new URLSearchParams({ sid, iss: provider.url })
    expect(await ada.status(`/shop/auth/frontchannel-logout?${notice}`)).toBe(200)
    expect(await bo.status('/shop/auth/me')).toBe(401)
  })

  test('a page steps up and never loops, and an action keeps its form meanwhile', async () => {
    const authority = await startTestAuthority()
    const { apiUrl, transfers } = await serveApi({ authority: authority.url })
    const { baseUrl } = await start({ env: { AUTHORITY: authority.url, API_URL: apiUrl } })
    async function openAsEve(path, stepUp) {
      authority.signInAs({ sub: 'eve', stepUp })
      const page = await newPage()
      await page.goto(`${baseUrl}/auth/login?returnUrl=/shop/step-up/${path}`)
      return page
    }
    await heading(await openAsEve('own', true), 'Confirmed')
    await heading(await openAsEve('balance', true), 'The API answered 200')
    await heading(await openAsEve('balance', undefined), 'This needs a stronger sign-in')

    const page = await openAsEve('pay', true)
    await hydrated(page)
    await page.locator('[name=amount]').fill('5000')
    await page.keyboard.press('Enter')
    const [tab] = await Promise.all([page.context().waitForEvent('page'), page.getByText('Confirm').click()])
    await tab.waitForURL(`${baseUrl}/step-up/pay`)
    expect(transfers).toEqual([])
    await page.locator('[name=amount]').press('Enter')
    await heading(page, 'Paid')
    expect(transfers).toEqual(['5000'])
  })

  test('while Redis is down every guarded route ends in 503, and afterwards the session is still there', async () => {
    const browser = await (await start()).signedIn()
    await redis.stop()
    try {
      const pages = await Promise.all(['/shop/links', '/shop/stock'].map((path) => browser.open(path)))
      for (const page of pages)
        expect(page).toMatchObject({ status: 503, text: expect.stringContaining('try again') })
      expect(await browser.status('/shop/report', { redirect: 'follow' })).toBe(503)
    } finally {
      await redis.start()
    }
    await expect.poll(() => browser.status('/shop/report'), { timeout: 30_000 }).toBe(200)
  })
})
