import { decodeJwt } from 'jose'
import { describe, expect, test } from 'vitest'
import { basic, post, redeem, refresh, signIn, userinfo, userTokens } from '../../../support/oauth.js'
import { password, startServer } from '../../../support/server.js'
import { formOf, userAgent } from '../../../support/user-agent.js'
import { app, endSession, farewell, signedIn } from './apps.js'

const start = (...clients) => startServer({ clients: clients.length ? clients : [app('web'), app('other')] })
const back = { post_logout_redirect_uri: farewell, state: 'a b&c=é' }
const returned = `${farewell}?state=a%20b%26c%3D%C3%A9`
const question = { status: 200, location: undefined, text: expect.stringContaining('<h1>Sign out?') }
const signedOut = {
  status: 200,
  location: undefined,
  text: expect.stringContaining('<h1>You are signed out'),
}
const crossSite = { origin: 'https://app.example', 'sec-fetch-site': 'cross-site', cookie: '' }

const isLive = async (server, { tokens }) => (await userinfo(server, tokens)).status === 200
const framesIn = ({ text }) =>
  [...text.matchAll(/<iframe src="([^"]*)"/g)].map(([, url]) => url.replaceAll('&amp;', '&'))

describe.each(['GET', 'POST'])('by %s', (method) => {
  test('a hint ends its session with no question, and returns at once with the state', async () => {
    const server = await start()
    const { browser, id_token_hint } = await signedIn(server)
    const before = new Map(browser.cookies)
    const page = await endSession(browser, { id_token_hint, ...back, 'x-client-SKU': 'ID_NET8_0' }, method)
    expect(page).toMatchObject({ status: method === 'GET' ? 302 : 303, location: returned })
    expect(page.headers.get('cache-control')).toContain('no-store')
    expect([...browser.cookies.keys()]).toEqual(['postern.form'])

    for (const [name, value] of before) browser.cookies.set(name, value)
    expect((await signIn(server, 'ada', { prompt: 'none' }, browser)).error).toBe('login_required')
  })

  test('a hint needs no cookie, may have expired, and may be sent twice', async () => {
    const server = await start()
    const { browser, id_token_hint } = await signedIn(server)
    server.clock.advance(7200)
    expect(decodeJwt(id_token_hint).exp * 1000).toBeLessThan(server.clock.now())
    for (const _ of [1, 2])
      expect((await endSession(userAgent(server), { id_token_hint, ...back }, method)).location).toBe(
        returned,
      )
    expect((await signIn(server, 'ada', { prompt: 'none' }, browser)).error).toBe('login_required')
  })

  test('without a hint the user is asked, and client_id vouches for the return', async () => {
    const server = await start()
    const ada = await signedIn(server)
    const page = await endSession(ada.browser, { client_id: 'web', ...back }, method)
    expect(page).toMatchObject(question)
    expect(page.headers.get('content-security-policy')).toContain("frame-ancestors 'none'")
    expect(await isLive(server, ada)).toBe(true)
    expect((await page.submit()).location).toBe(returned)
    expect(await isLive(server, ada)).toBe(false)
  })

  test('signing out with no session is no error', async () => {
    const browser = userAgent(await start())
    expect(await endSession(browser, {}, method)).toMatchObject(signedOut)
    expect(await endSession(browser, back, method)).toMatchObject(signedOut)
    expect((await endSession(browser, { client_id: 'web', ...back }, method)).location).toBe(returned)
  })
})

test.each(['ada', 'bo'])(
  'a browser with another session, of %s, is asked about its own',
  async (username) => {
    const server = await start()
    const [hinted, holder] = [await signedIn(server), await signedIn(server, ['web'], username)]
    const page = await endSession(holder.browser, { id_token_hint: hinted.id_token_hint, ...back })
    expect(page).toMatchObject(question)
    expect([await isLive(server, hinted), await isLive(server, holder)]).toEqual([false, true])
    expect((await page.submit()).location).toBe(returned)
    expect(await isLive(server, holder)).toBe(false)
  },
)

describe('a POST from another site, which comes without the cookie,', () => {
  test('signs out with a hint', async () => {
    const server = await start()
    const { browser, id_token_hint } = await signedIn(server)
    expect((await endSession(browser, { id_token_hint, ...back }, 'POST', crossSite)).location).toBe(returned)
    expect(browser.cookies.has('postern.sid')).toBe(false)
  })

  test.each(['/connect/endsession', '/account/logout'])('to %s only leads to the question', async (path) => {
    const server = await start()
    const ada = await signedIn(server)
    expect(await ada.browser.open(path, { method: 'POST', headers: crossSite })).toMatchObject(question)
    expect(await isLive(server, ada)).toBe(true)
  })

  test('deletes no cookie, even if it does not say where it is from', async () => {
    const { browser } = await signedIn(await start())
    await endSession(browser, {}, 'POST', { cookie: '' })
    expect(browser.cookies.has('postern.session')).toBe(true)
  })
})

describe('the question', () => {
  test('is answered only by its own form', async () => {
    const server = await start()
    const ada = await signedIn(server)
    const page = await ada.browser.open('/account/logout')
    const body = new URLSearchParams(page.forms[0].fields)
    const headers = { 'sec-fetch-site': 'same-site' }
    expect(await ada.browser.open('/account/logout', { method: 'POST', body, headers })).toMatchObject(
      question,
    )
    expect(await ada.browser.open(`/account/logout?${body}`)).toMatchObject(question)
    for (const csrf of [undefined, 'guessed', ['a', 'b']])
      expect(await page.submit({ csrf })).toMatchObject(question)
    expect(await isLive(server, ada)).toBe(true)
    expect(await page.submit()).toMatchObject(signedOut)
  })

  test('can be answered in a second tab, after the first', async () => {
    const { browser } = await signedIn(await start())
    const ask = () => endSession(browser, { client_id: 'web', ...back })
    for (const tab of [await ask(), await ask()]) expect((await tab.submit()).location).toBe(returned)
  })

  test('is put again if someone else has signed in meanwhile', async () => {
    const server = await start()
    const { browser } = await signedIn(server)
    const stale = await endSession(browser)
    await (await browser.open('/account/login')).submit({ username: 'bo', password })
    expect((await stale.submit()).text).toContain('<strong>bo</strong>')
  })

  test.each([['damaged'], [['a', 'b']], ['\0']])(
    'signs out in spite of the logoutId %j',
    async (logoutId) => {
      const server = await start()
      const ada = await signedIn(server)
      const page = await ada.browser.open(`/account/logout?${formOf({ logoutId })}`)
      expect(await page.submit()).toMatchObject(signedOut)
      expect(await isLive(server, ada)).toBe(false)
    },
  )

  test('keeps the longest state', async () => {
    const { browser } = await signedIn(await start())
    const state = '€'.repeat(100).padEnd(4096, 'x')
    const page = await endSession(browser, { client_id: 'web', ...back, state })
    expect(new URL((await page.submit()).location).searchParams.get('state')).toBe(state)
  })
})

test('a hint that does not hold ends nothing unasked, and leads nowhere', async () => {
  const server = await start()
  const ada = await signedIn(server)
  const hint = ada.id_token_hint
  const [header, payload] = hint.split('.')
  const foreign = (await signedIn(await start())).id_token_hint
  const faults = [
    { id_token_hint: 'nonsense' },
    { id_token_hint: `${btoa('{"alg":"none","typ":"JWT"}').replaceAll('=', '')}.${payload}.` },
    { id_token_hint: `${header}.${payload}.${foreign.split('.')[2]}` },
    { id_token_hint: foreign },
    { id_token_hint: ada.tokens.access_token },
    { id_token_hint: 'x'.repeat(16_385) },
    { id_token_hint: [hint, hint] },
    { id_token_hint: hint, client_id: 'other' },
    { id_token_hint: hint, client_id: ['web', 'other'] },
    { id_token_hint: hint, client_id: 'w'.repeat(2000) },
    { id_token_hint: hint, client_id: 'web\0' },
  ]
  for (const fault of faults) {
    const fields = { client_id: 'web', ...back, ...fault }
    expect(await endSession(ada.browser, fields)).toMatchObject(question)
    expect(await endSession(userAgent(server), fields)).toMatchObject(signedOut)
  }
  expect(await isLive(server, ada)).toBe(true)
  expect(JSON.stringify(server.logs)).not.toContain(payload)
})

test('only a URI that the client registered is returned to', async () => {
  const server = await start(app('web'), app('other', { postLogoutRedirectUris: ['https://other.example/'] }))
  const { id_token_hint } = await signedIn(server)
  const uris = [
    'https://other.example/',
    'https://app.example/callback',
    'https://app.example/Signed-Out',
    `${farewell}/../x`,
    `${farewell}?next=x`,
    `${farewell}#x`,
    `${farewell}\r\nset-cookie: a=b`,
    'https://app.example@other.example/signed-out',
    '//other.example',
    'javascript:alert(1)',
  ]
  for (const post_logout_redirect_uri of uris) {
    const page = await endSession(userAgent(server), { id_token_hint, post_logout_redirect_uri })
    expect(page).toMatchObject(signedOut)
    expect(page.text).not.toMatch(/\.example|javascript:/)
    expect(server.logs.at(-1).reason).toBe('post_logout_redirect_uri is not registered')
  }
})

test.each([
  ['https://app.example/?a=1', 'https://app.example/?a=1', 'https://app.example/?a=1&state=s'],
  ['com.example.app:/out', 'com.example.app:/out', 'com.example.app:/out?state=s'],
  ['http://127.0.0.1/out', 'http://127.0.0.1:81/out', 'http://127.0.0.1:81/out?state=s'],
])('the registered URI %s is returned to as it was asked for', async (registered, uri, location) => {
  const browser = userAgent(await start(app('web', { postLogoutRedirectUris: [registered] })))
  const fields = { client_id: 'web', post_logout_redirect_uri: uri, state: 's' }
  expect((await endSession(browser, fields)).location).toBe(location)
})

test.each([
  ['state is longer than 4096', { state: 's'.repeat(4097) }],
  ['state holds a NUL', { state: '\0' }],
  ['more than once', { state: ['a', 'b'] }],
  ['more than once', { post_logout_redirect_uri: [farewell, farewell] }],
  ['longer than 2048', { post_logout_redirect_uri: farewell.padEnd(2049, 'x') }],
])('a malformed return still signs out, and the log says: %s', async (reason, fault) => {
  const server = await start()
  const ada = await signedIn(server)
  const fields = { id_token_hint: ada.id_token_hint, ...back, ...fault }
  expect(await endSession(ada.browser, fields)).toMatchObject(signedOut)
  expect(server.lastReason()).toContain(reason)
  expect(await isLive(server, ada)).toBe(false)
})

test.each([
  ['too large', formOf({ state: 's'.repeat(70_000) })],
  ['no form', '{}'],
])('a body that is %s leads to the question', async (_, body) => {
  const { browser } = await signedIn(await start())
  expect(await browser.open('/connect/endsession', { method: 'POST', body })).toMatchObject(question)
})

test.each(['jwt', 'reference'])(
  "signing out ends the session's %s tokens and codes, and spares offline grants and other sessions",
  async (accessTokenType) => {
    const server = await start(app('web', { accessTokenType }), app('other'))
    const [ada, elsewhere] = [await signedIn(server), await signedIn(server)]
    const refreshed = await refresh(server, ada.tokens)
    const others = await userTokens(server, 'ada', { client_id: 'other' }, ada.browser)
    const unredeemed = await signIn(server, 'ada', {}, ada.browser)
    await endSession(ada.browser, { id_token_hint: refreshed.id_token })

    for (const tokens of [ada.tokens, refreshed, others]) {
      expect(await isLive(server, { tokens })).toBe(false)
      const { body } = await post(
        server,
        '/connect/introspect',
        { token: tokens.access_token },
        basic('products'),
      )
      expect(body).toEqual({ active: false })
    }
    await expect(redeem(server, unredeemed)).rejects.toMatchObject({ error: 'invalid_grant' })
    expect(await isLive(server, { tokens: await refresh(server, refreshed) })).toBe(true)
    expect(await isLive(server, elsewhere)).toBe(true)
    await server.restart()
    expect(await isLive(server, ada)).toBe(false)
  },
)

describe('front-channel logout', () => {
  const startWithFrames = () =>
    start(
      app('web', { frontChannelLogoutUri: 'https://app.example/out?a=1' }),
      app('plain', {
        frontChannelLogoutUri: 'https://plain.example/out',
        frontChannelLogoutSessionRequired: false,
      }),
      app('unused', { frontChannelLogoutUri: 'https://unused.example/out' }),
      app('deaf'),
    )

  test.each([
    ['a hint', (browser, id_token_hint) => endSession(browser, { id_token_hint, ...back })],
    [
      'a cross-site POST',
      (browser, id_token_hint) => endSession(browser, { id_token_hint, ...back }, 'POST', crossSite),
    ],
    ['the question', async (browser) => (await endSession(browser, { client_id: 'web', ...back })).submit()],
  ])('after %s, each app of the session is framed once before the return', async (_, signOut) => {
    const server = await startWithFrames()
    const { browser, id_token_hint } = await signedIn(server, ['web', 'plain', 'deaf', 'web'])
    const page = await signOut(browser, id_token_hint)
    const session = formOf({ sid: decodeJwt(id_token_hint).sid, iss: server.issuer })
    expect(page).toMatchObject(signedOut)
    expect(framesIn(page)).toEqual([`https://app.example/out?a=1&${session}`, 'https://plain.example/out'])
    expect(page.headers.get('content-security-policy')).toContain(
      'frame-src https://app.example https://plain.example;',
    )
    expect(page.text).toContain(`href="${returned}"`)
  })

  test('signing in again as the same user forgets no app', async () => {
    const server = await startWithFrames()
    const { browser } = await signedIn(server, ['plain'])
    const { id_token } = await userTokens(server, 'ada', { client_id: 'deaf', prompt: 'login' }, browser)
    expect(framesIn(await endSession(browser, { id_token_hint: id_token }))).toEqual([
      'https://plain.example/out',
    ])
  })
})
