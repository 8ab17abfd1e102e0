import { webLogin } from 'postern/web'
import { expect, test } from 'vitest'
import { sendJson, serveOnLoopback } from '../../support/loopback-server.js'
import { signingKey, startStandInAuthority } from '../../support/stand-in-authority.js'
import { clientAt, reserveOrigin, serveApp, startProvider, startSite } from '../site.js'
import { visitor } from '../visitor.js'

/** A provider that answers with whatever a test has it sign, as no real one would. */
async function start() {
  const authority = await startStandInAuthority()
  const userinfo = { sub: 'u1' }
  authority.metadata = {
    authorization_endpoint: `${authority.url}/authorize`,
    userinfo_endpoint: await serveOnLoopback((_request, response) => sendJson(response, userinfo)),
  }
  const site = await startSite({ authority: authority.url, clock: authority.clock.now })

  async function issue(claims, key) {
    const id_token = await authority.sign({ aud: 'web', sub: 'u1', ...claims }, { typ: 'JWT' }, key)
    authority.tokenAnswer = { id_token, access_token: 'opaque', refresh_token: 'r' }
  }

  async function signIn(claims, key) {
    const asked = new URL((await site.browser.step('/auth/login')).location).searchParams
    await issue({ nonce: asked.get('nonce'), ...claims }, key)
    return (await site.browser.step(`/signin-oidc?code=c&state=${asked.get('state')}`)).status
  }
  return { ...site, authority, userinfo, issue, signIn }
}

test('an id token must be signed by the provider, in date, and for this app and this attempt', async () => {
  const { authority, signIn, browser } = await start()
  for (const fault of [
    { nonce: 'other' },
    { nonce: undefined },
    { aud: 'other' },
    { aud: ['web', 'other'], azp: 'other' },
    { iss: 'https://other.example' },
    { exp: 1 },
    { sub: undefined },
  ])
    expect(await signIn(fault), JSON.stringify(fault)).toBe(400)
  expect(await signIn({}, { ...(await signingKey()), kid: authority.keys[0].kid })).toBe(400)
  expect(await browser.status()).toBe(401)
  expect(await signIn()).toBe(302)
})

test("userinfo must be about the id token's user, and cannot change the facts of the sign-in", async () => {
  const { userinfo, signIn, browser } = await start()
  Object.assign(userinfo, { sub: 'u2' })
  expect(await signIn()).toBe(400)
  const longRole = 'http://schemas.microsoft.com/ws/2008/06/identity/claims/role'
  Object.assign(userinfo, { sub: 'u1', amr: ['mfa'], [longRole]: 'Editor' })
  await signIn({ amr: ['pwd'] })
  expect(await browser.me()).toMatchObject({ roles: ['Editor'], claims: { amr: ['pwd'] } })
})

test('a refresh follows a new signing key, but not to another user', async () => {
  const { authority, issue, signIn, browser } = await start()
  await signIn()
  authority.keys = [await signingKey()]
  authority.clock.advance(600)
  await issue({ name: 'Renamed' })
  expect((await browser.me()).name).toBe('Renamed')

  authority.clock.advance(600)
  await issue({ sub: 'u2' })
  expect(await browser.status()).toBe(401)
})

test('with no end-session endpoint, signing out leads straight to the return URL', async () => {
  const { signIn, browser, url } = await start()
  await signIn()
  const page = await browser.step('/auth/logout?returnUrl=/welcome', { method: 'POST' })
  expect(page.location).toBe(`${url}/welcome`)
})

test('with "issuer", the app calls the provider at an internal URL, and browsers go to the public one', async () => {
  const [inner, place] = [await reserveOrigin(), await reserveOrigin()]
  const provider = await startProvider([clientAt(place.url)])
  const called = []
  inner.handler = (request, response) => {
    called.push(request.url)
    provider.server.instance.handler(request, response)
  }
  const options = {
    clientId: 'web',
    clientSecret: 'web-secret',
    baseUrl: place.url,
    clock: provider.clock.now,
  }
  await serveApp(place, [webLogin({ ...options, authority: inner.url, issuer: provider.url })])

  const browser = visitor(place.url, provider.url)
  await browser.signIn()
  expect(await browser.me()).toMatchObject({ subject: 'u-ada' })
  const paths = ['/connect/authorize', '/connect/token', '/connect/userinfo']
  expect(paths.map((path) => called.some((url) => url.startsWith(path)))).toEqual([false, true, true])
  expect(provider.count('/connect/token')).toBe(0)
})
