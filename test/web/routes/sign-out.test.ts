import { memoryStore } from 'postern/web'
import { describe, expect, test } from 'vitest'
import { isLoginPage, refresh } from '../../support/oauth.js'
import { startStandInAuthority } from '../../support/stand-in-authority.js'
import { sessionCookieIn, signal, signedIn, startSite } from '../site.js'

const POST = { method: 'POST' }

test('a link only asks; the form ends the session here and at the provider, and revokes the refresh token', async () => {
  const { browser, provider, session, url } = await signedIn()
  const [cookie, { refreshToken }] = [browser.cookie(), await session()]
  const question = await browser.open('/auth/logout?returnUrl=/welcome')
  expect(await browser.status()).toBe(200)

  const atProvider = await question.submit()
  expect((await atProvider.submit()).url.href).toBe(`${url}/welcome`)
  expect(sessionCookieIn(browser)).toBeUndefined()
  expect(await browser.status('/auth/me', { headers: { cookie } })).toBe(401)
  expect(isLoginPage(await browser.open('/'))).toBe(true)
  await expect(refresh(provider.server, { refresh_token: refreshToken })).rejects.toMatchObject({
    error: 'invalid_grant',
  })
})

test('a script is told where to send the window, in a URL that holds no token', async () => {
  const { browser, provider } = await signedIn()
  const to = new URL((await (await browser.call('/auth/logout', POST)).json()).redirectTo)
  expect(to.origin + to.pathname).toBe(`${provider.url}/connect/endsession`)
  expect([...to.searchParams.keys()]).toEqual(['client_id', 'post_logout_redirect_uri', 'state'])
})

test('with idTokenHint the provider asks nothing', async () => {
  const { browser, url } = await signedIn({ idTokenHint: true })
  const body = new URLSearchParams({ returnUrl: '/welcome' })
  expect((await browser.open('/auth/logout', { ...POST, body })).url.href).toBe(`${url}/welcome`)
})

test('a second tab that signs out with no session meets no error, and no other site', async () => {
  const { browser, url } = await startSite()
  for (const init of [{}, POST])
    expect(await browser.open('/auth/logout?returnUrl=/welcome', init)).toMatchObject({
      status: 200,
      url: new URL(`${url}/welcome`),
    })
  const state = Buffer.from('https://evil.example/').toString('base64url')
  expect((await browser.step(`/signout-callback-oidc?state=${state}`)).location).toBe(`${url}/`)
})

test('a page on another origin cannot sign the user out', async () => {
  const { browser } = await signedIn()
  const headers = { origin: 'https://evil.example' }
  expect((await browser.step('/auth/logout', { ...POST, headers })).status).toBe(403)
  expect(await browser.status()).toBe(200)
})

test('a slow request that slides the session does not bring it back after sign-out', async () => {
  const store = memoryStore()
  const [writing, signedOut] = [signal(), signal()]
  let isSlow = false
  async function set(...write) {
    if (isSlow) {
      writing.give()
      await signedOut.given
    }
    return store.set(...write)
  }
  const { browser, clock } = await signedIn({ store: { ...store, set } })
  clock.advance(61)
  isSlow = true
  const slow = browser.call('/orders')
  await writing.given
  await browser.call('/auth/logout', POST)
  signedOut.give()
  expect((await slow).headers.getSetCookie()).toEqual([])
  expect(await browser.status()).toBe(401)
})

test('nor does a refresh that was under way, whose new token is revoked', async () => {
  const { browser, clock, provider } = await signedIn()
  clock.advance(3600)
  // The provider has issued new tokens, and its answer is still on the way.
  const [issued, signedOut] = [signal(), signal()]
  provider.intercept = (request, response, pass) => {
    const end = response.end.bind(response)
    if (request.url === '/connect/token')
      response.end = (...last) => {
        issued.give()
        signedOut.given.then(() => end(...last))
      }
    pass()
  }
  const slow = browser.status('/api/orders')
  await issued.given
  await browser.call('/auth/logout', POST)
  signedOut.give()
  expect([await slow, await browser.status()]).toEqual([401, 401])
  expect(provider.count('/connect/revocation')).toBe(2)
})

describe('a notice from the provider', () => {
  // The revocation feed would end these sessions too, whether or not the notice worked.
  const withoutFeed = { revocation: false }
  const signOutAtProvider = async (browser, provider) =>
    (await browser.open(`${provider.url}/account/logout`)).submit()

  test("by the back channel ends that browser's session, and no other", async () => {
    const client = (baseUrl) => ({ backChannelLogoutUri: `${baseUrl}/auth/backchannel-logout` })
    const { browser, newBrowser, provider } = await signedIn({ client, ...withoutFeed })
    const phone = newBrowser()
    await phone.signIn()
    await signOutAtProvider(browser, provider)
    await expect.poll(() => browser.status()).toBe(401)
    expect(await phone.status()).toBe(200)
  })

  test('by the front channel needs the right issuer, and no cookie', async () => {
    const client = (baseUrl) => ({ frontChannelLogoutUri: `${baseUrl}/signout-oidc` })
    const { browser, provider } = await signedIn({ client, ...withoutFeed })
    const { text } = await signOutAtProvider(browser, provider)
    const frame = /<iframe src="([^"]+)"/.exec(text)[1].replaceAll('&amp;', '&')
    expect((await fetch(`${frame}.evil.example`)).status).toBe(400)
    expect(await browser.status()).toBe(200)
    expect((await fetch(frame)).status).toBe(200)
    expect(await browser.status()).toBe(401)
  })

  test('is refused unless it is a recent logout token for this app', async () => {
    const authority = await startStandInAuthority()
    const { browser, failures } = await startSite({ authority: authority.url })
    const usual = {
      aud: 'web',
      sub: 'u1',
      events: { 'http://schemas.openid.net/event/backchannel-logout': {} },
    }
    const notify = (logout_token) =>
      browser.status('/auth/backchannel-logout', { ...POST, body: new URLSearchParams({ logout_token }) })

    const good = await authority.sign(usual)
    expect(await notify(good)).toBe(200)
    const faults = [{ aud: 'other' }, { iss: 'https://other.example' }, { events: {} }, { nonce: 'n' }]
    for (const fault of [...faults, { sub: undefined }, { jti: undefined }, { iat: 1 }, { exp: 1 }])
      expect(await notify(await authority.sign({ ...usual, ...fault })), JSON.stringify(fault)).toBe(400)
    for (const token of ['', 'a.b.c', good.replace(/[^.]+$/, 'AAAA')]) expect(await notify(token)).toBe(400)
    expect(JSON.stringify(failures)).not.toContain(good.split('.')[1])
  })
})

test('postLogoutRedirectUri may be a hash route', async () => {
  const postLogoutRedirectUri = 'https://app.example/#/bye'
  const { browser } = await signedIn({ postLogoutRedirectUri })
  const to = new URL((await (await browser.call('/auth/logout', POST)).json()).redirectTo)
  expect(to.searchParams.get('post_logout_redirect_uri')).toBe(postLogoutRedirectUri)
})
