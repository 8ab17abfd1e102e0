import { can, role } from 'postern/policy'
import { describe, expect, test } from 'vitest'
import { isLoginPage } from '../../support/oauth.js'
import { attemptCookiesIn, sessionCookieIn, signedIn, startSite } from '../site.js'

const hybrid = { responseType: 'code id_token', client: { allowedGrantTypes: ['hybrid'] } }
const queryOf = (url) => Object.fromEntries(new URL(url).searchParams)

describe('by code', () => {
  test('the request carries PKCE, and the user lands where they were going, with claims from userinfo', async () => {
    const { browser, url } = await startSite({ authorizationParams: { acr_values: 'tenant:north' } })
    const start = await browser.call('/auth/login?ui_locales=da&acr_values=x&client_id=other&scope=all')
    expect(queryOf(start.headers.get('location'))).toEqual({
      client_id: 'web',
      redirect_uri: `${url}/signin-oidc`,
      response_type: 'code',
      scope: 'openid profile roles products.read offline_access',
      state: expect.any(String),
      nonce: expect.any(String),
      code_challenge: expect.any(String),
      code_challenge_method: 'S256',
      ui_locales: 'da',
      acr_values: 'tenant:north',
    })

    const page = await browser.signIn('/orders?page=2')
    expect(page.url.href).toBe(`${url}/orders?page=2`)
    const user = await browser.me()
    expect(user).toMatchObject({ kind: 'user', subject: 'u-ada', name: 'Ada', scheme: 'web' })
    expect(can(user, role('Editor'))).toBe(true)
  })

  test('the cookie is a short, opaque, HttpOnly id, even for a user in 150 groups', async () => {
    const { browser, provider } = await startSite({ roleClaim: 'groups' })
    const groups = Array.from({ length: 150 }, () => crypto.randomUUID())
    provider.profile = { claims: { groups } }
    const { headers } = await browser.step(await browser.answerTo('/'))
    expect(headers.getSetCookie()[0]).toMatch(
      /^postern\.web\.\S{12}=[\w-]{43}; Path=\/; HttpOnly; SameSite=Lax$/,
    )
    expect((await browser.me()).roles).toEqual(groups)
    expect(attemptCookiesIn(browser)).toEqual([])
  })

  test('on https the cookies are Secure and bound to the host', async () => {
    const { browser, url } = await startSite({ baseUrl: 'https://shop.example' })
    const { search } = new URL(await browser.answerTo('/auth/login'))
    const { headers, location } = await browser.step(`${url}/signin-oidc${search}`)
    expect(location).toBe('https://shop.example/')
    expect(headers.getSetCookie()).toEqual(Array(2).fill(expect.stringMatching(/^__Host-.*; Secure/)))
  })

  test('a public client signs in, below a base path, with its claims mapped and added to', async () => {
    const { browser, url } = await startSite({
      path: '/shop',
      clientSecret: undefined,
      client: { clientSecrets: [], requireClientSecret: false },
      nameClaim: 'preferred_username',
      addClaims: async ({ sub }) => ({ role: 'Buyer', plan: `plan of ${sub}` }),
    })
    expect((await browser.signIn('/shop/auth/login')).url.href).toBe(`${url}/shop/`)
    expect(await browser.me('/shop/auth/me')).toMatchObject({
      name: 'ada',
      roles: ['Editor', 'Buyer'],
      claims: { plan: 'plan of u-ada' },
    })
  })

  test('signing in again gives a new id, and ends the session that it replaces', async () => {
    const { browser } = await signedIn()
    const old = browser.cookie()
    await browser.signIn('/auth/login')
    expect(await browser.status()).toBe(200)
    expect(await browser.status('/auth/me', { headers: { cookie: old } })).toBe(401)
  })

  test('max_age asks a user who signed in long ago for the password', async () => {
    const { browser, clock } = await signedIn()
    clock.advance(120)
    expect(isLoginPage(await browser.open('/auth/login?max_age=60'))).toBe(true)
    await browser.signIn('/auth/login?max_age=60')
    expect((await browser.me()).claims.auth_time).toBe(Math.floor(clock.now() / 1000))
  })
})

describe('by hybrid form post', () => {
  test('only the short-lived cookie is SameSite=None', async () => {
    const { browser, url } = await startSite(hybrid)
    const start = await browser.call('/auth/login')
    expect(queryOf(start.headers.get('location')).response_mode).toBe('form_post')
    expect(start.headers.get('set-cookie')).toMatch(/Max-Age=900; Path=\/; HttpOnly; Secure; SameSite=None$/)

    const { forms } = await browser.signIn('/orders')
    const body = new URLSearchParams(forms[0].fields)
    const end = await browser.step('/signin-oidc', { method: 'POST', body })
    expect(end).toMatchObject({ status: 303, location: `${url}/orders` })
    expect(end.headers.getSetCookie()[0]).toMatch(/SameSite=Lax$/)
  })

  test("another attempt's id token is refused before the code is spent", async () => {
    const { browser, provider } = await startSite(hybrid)
    const [one, other] = [await browser.signIn(), await browser.signIn()]
    const { id_token } = Object.fromEntries(other.forms[0].fields)
    expect((await one.submit({ id_token })).status).toBe(400)
    expect(provider.count('/connect/token')).toBe(0)
  })

  test('posting the form again keeps the session and redeems nothing', async () => {
    const { browser, provider } = await startSite(hybrid)
    const form = await browser.signIn()
    await form.submit()
    expect(JSON.parse((await form.submit()).text).subject).toBe('u-ada')
    expect(provider.count('/connect/token')).toBe(1)
  })
})

describe('attempts', () => {
  test('tabs finish in any order, each at its own return URL', async () => {
    const { browser, url } = await startSite()
    const answers = {}
    for (const tab of ['/a', '/b', '/c']) answers[tab] = await browser.answerTo(tab)
    for (const tab of ['/b', '/a', '/c'])
      expect(await browser.open(answers[tab])).toMatchObject({ status: 200, url: new URL(url + tab) })
  })

  test('tabs with long URLs that start at once add little to other requests', async () => {
    const { browser } = await startSite()
    const start = (_, tab) =>
      browser.call(`/auth/login?returnUrl=/${tab}/${'x'.repeat(tab < 5 ? 1900 : 150)}`)
    const set = (await Promise.all(Array.from({ length: 10 }, start))).flatMap(({ headers }) =>
      headers.getSetCookie(),
    )
    const sentEverywhere = set.filter((line) => line.includes('; Path=/;')).map((line) => line.split(';')[0])
    expect(sentEverywhere).toHaveLength(10)
    expect(sentEverywhere.join('; ').length).toBeLessThan(4096)
  })

  test('a long URL is returned to after sign-in and sign-out, unless its cookie was changed', async () => {
    const { browser, url } = await startSite({ idTokenHint: true })
    const long = `/welcome?q=${'x'.repeat(1900)}`
    const { location: short } = await browser.step(await browser.answerTo(`/auth/login?returnUrl=${long}`))
    expect((await browser.open(short)).url.href).toBe(url + long)

    const [name] = [...browser.cookies].find(([each]) => each.endsWith('.return'))
    browser.cookies.set(name, Buffer.from(`${url}/planted`).toString('base64url'))
    expect((await browser.step(short)).location).toBe(`${url}/`)

    const asked = await browser.open(`/auth/logout?returnUrl=${long}`)
    expect((await asked.submit({})).url.href).toBe(url + long)
  })

  test('a client secret may end in a line break', async () => {
    const { browser, provider } = await startSite({ clientSecret: 'web-secret\r\n' })
    // postern would forgive the line break, and other providers would not.
    const sent = []
    provider.intercept = (request, _response, pass) => {
      if (request.url === '/connect/token')
        sent.push(decodeURIComponent(atob(request.headers.authorization.slice(6))))
      pass()
    }
    await browser.signIn()
    expect(sent).toEqual(['web:web-secret'])
    expect(await browser.status()).toBe(200)
  })

  test('abandoned ones are capped in number and in size, and expire', async () => {
    const { browser, clock } = await startSite()
    const abandon = async (times, returnUrl) => {
      for (let tab = 0; tab < times; tab++) await browser.step(`/auth/login?returnUrl=${returnUrl}`)
    }
    await abandon(12, '/')
    expect(attemptCookiesIn(browser)).toHaveLength(10)
    await abandon(4, `/${'x'.repeat(1900)}`)
    expect(attemptCookiesIn(browser).flat().join('').length).toBeLessThan(4096)

    const late = await browser.answerTo('/')
    clock.advance(901)
    expect((await browser.open(late)).text).toContain('This sign-in has expired')
    await abandon(1, '/')
    expect(attemptCookiesIn(browser)).toHaveLength(1)
  })

  test('Back after signing in keeps the session; without one it offers a new login', async () => {
    const { browser, newBrowser, provider, url } = await startSite()
    const answer = await browser.answerTo('/orders')
    await browser.open(answer)
    const session = sessionCookieIn(browser)
    expect(await browser.open(answer)).toMatchObject({ status: 200, url: new URL(url) })
    expect(sessionCookieIn(browser)).toEqual(session)

    const page = await newBrowser().open(answer)
    expect(page.status).toBe(400)
    expect(page.text).toContain(`href="${url}/auth/login"`)
    expect(provider.count('/connect/token')).toBe(1)
  })

  test('a wrong answer gets a page and no session, and the app is told why', async () => {
    const { browser, failures } = await startSite()
    const { code: stolen } = queryOf(await browser.answerTo('/'))
    for (const [change, status, reason] of [
      [{ code: stolen }, 400, 'invalid_grant'],
      [{ iss: 'https://other.example' }, 400, '"iss"'],
      [{ state: 'made up' }, 400, 'no attempt has this state'],
      [{ error: 'access_denied' }, 403, 'access_denied'],
      [{ error: '<b>odd</b>' }, 400, 'odd'],
    ]) {
      const answer = new URLSearchParams({ ...queryOf(await browser.answerTo('/')), ...change })
      const page = await browser.open(`/signin-oidc?${answer}`)
      expect(page.status).toBe(status)
      expect(page.text).not.toContain('<b>')
      expect(failures.at(-1)).toEqual({ during: 'sign-in', reason: expect.stringContaining(reason) })
      expect(await browser.status()).toBe(401)
    }
  })

  test('a provider that reports its own outage gets the 503 page, whose link keeps the return URL', async () => {
    const { browser, failures } = await startSite()
    for (const error of ['temporarily_unavailable', 'server_error']) {
      const answer = new URLSearchParams({ ...queryOf(await browser.answerTo('/orders')), error })
      const page = await browser.open(`/signin-oidc?${answer}`)
      expect([page.status, page.headers.get('retry-after')]).toEqual([503, '2'])
      expect(page.text).toContain('Please try again in a moment')
      expect(page.text).toMatch(/href="[^"]*\/auth\/login\?returnUrl=[^"]*orders"/)
      expect(failures.at(-1)).toEqual({ during: 'sign-in', reason: expect.stringContaining(error) })
      expect(await browser.status()).toBe(401)
    }
  })

  test('a state that only begins like the one sent finds no attempt, and spoils none', async () => {
    const { browser, failures } = await startSite()
    const answer = queryOf(await browser.answerTo('/'))
    await browser.open(`/signin-oidc?${new URLSearchParams({ ...answer, state: `${answer.state}x` })}`)
    expect(await browser.status()).toBe(401)
    expect(failures.at(-1).reason).toContain('no attempt has this state')

    await browser.open(`/signin-oidc?${new URLSearchParams(answer)}`)
    expect(await browser.status()).toBe(200)
  })

  test('a form that is too large, or another method, gets a clear refusal', async () => {
    const { browser } = await startSite()
    const body = new URLSearchParams({ state: 'x'.repeat(70_000) })
    const large = await browser.call('/signin-oidc', { method: 'POST', body })
    expect(await large.json()).toMatchObject({ status: 400, detail: expect.stringContaining('65536 bytes') })
    expect((await browser.call('/auth/login', { method: 'PUT' })).headers.get('allow')).toBe('GET, HEAD')
  })
})

test("a return URL is the app's own or on the allow-list, and otherwise home", async () => {
  const { browser, url } = await signedIn({ allowedReturnUrls: ['https://docs.example/help'] })
  const landing = async (returnUrl) =>
    (await browser.step(await browser.answerTo(`/auth/login?${new URLSearchParams({ returnUrl })}`))).location

  expect(await landing('/søg?q=1#top')).toBe(`${url}/s%C3%B8g?q=1#top`)
  for (const kept of [`${url}/orders`, 'https://docs.example/help/a?b=c'])
    expect(await landing(kept)).toBe(kept)
  for (const refused of [
    ...['//evil.example', '/\\evil.example', '/\t/evil.example', '/.//evil.example', 'javascript:alert(1)'],
    ...[
      'https://docs.example/helpers',
      'https://docs.example/help/../x',
      'https://docs.example@evil.example/help',
    ],
    ...[`blob:${url}/x`, '/auth/login', `/${'x'.repeat(2048)}`],
  ])
    expect(await landing(refused), refused).toBe(`${url}/`)
})
