import { memoryStore } from 'postern/web'
import { expect, test } from 'vitest'
import { basic, post } from '../../support/oauth.js'
import { signedIn } from '../site.js'

const TOKEN = '/connect/token'
const withoutRefresh = { scope: 'profile roles products.read' }

test('racing requests to two instances share one refresh, and all get its token', async () => {
  const { browser, api, clock, provider, session, url, anotherInstance } = await signedIn({
    store: memoryStore(),
  })
  const urls = [url, (await anotherInstance()).url]
  for (const refreshes of [1, 2]) {
    clock.advance(3600)
    const { arrived, release } = provider.hold(TOKEN)
    const calls = Array.from({ length: 20 }, (_, index) => browser.status(`${urls[index % 2]}/api/orders`))
    await arrived.then(release)
    expect(await Promise.all(calls)).toEqual(Array(20).fill(200))
    expect(provider.count(TOKEN)).toBe(1 + refreshes)
    expect(api.calls.splice(0).map(({ token }) => token)).toEqual(
      Array(20).fill((await session()).accessToken),
    )
  }
})

test('a refresh that outlasts its callers is not repeated, and its result is kept', async () => {
  const { browser, clock, provider, anotherInstance } = await signedIn({ store: memoryStore() })
  const impatient = await anotherInstance({ refreshWaitMs: 20 })
  clock.advance(3600)
  const { release } = provider.hold(TOKEN)
  for (const _call of [1, 2]) expect(await browser.status(`${impatient.url}/api/orders`)).toBe(503)
  release()
  expect(await browser.status('/api/orders')).toBe(200)
  expect(provider.count(TOKEN)).toBe(2)
})

test('a token is refreshed a minute early, and roles are renewed with it', async () => {
  const { browser, clock, provider, session } = await signedIn({ claimsMaxAge: 86_400 })
  const before = await session()
  provider.profile = { claims: { role: null } }
  clock.advance(3539)
  expect(await session()).toEqual(before)
  clock.advance(1)
  expect((await session()).accessToken).not.toBe(before.accessToken)
  expect(await browser.me()).toMatchObject({
    roles: [],
    claims: { auth_time: before.principal.claims.auth_time },
  })
})

test('claims are read again after claimsMaxAge, and a role that is gone does not linger in the id token', async () => {
  const client = { alwaysIncludeUserClaimsInIdToken: true }
  const { browser, clock, provider } = await signedIn({ ...withoutRefresh, client })
  provider.profile = { claims: { role: null } }
  expect((await browser.me()).roles).toEqual(['Editor'])
  clock.advance(300)
  expect((await browser.me()).roles).toEqual([])
})

test('without userinfo, claims come from each new id token', async () => {
  const client = { alwaysIncludeUserClaimsInIdToken: true }
  const { browser, clock, provider } = await signedIn({ userinfo: false, client })
  provider.profile = { claims: { role: 'Auditor' } }
  clock.advance(300)
  expect((await browser.me()).roles).toEqual(['Auditor'])
  expect(provider.count('/connect/userinfo')).toBe(0)
})

test("the app can renew a user's claims, or end their sessions, at once", async () => {
  const { browser, newBrowser, login, provider } = await signedIn()
  const phone = newBrowser()
  await phone.signIn()
  provider.profile = { claims: { role: 'Admin' } }
  await login.renewClaims('u-ada')
  expect([await browser.status('/admin'), await phone.status('/admin')]).toEqual([200, 200])

  await login.endSessions('u-ada')
  await phone.signIn()
  expect([await browser.status(), await phone.status()]).toEqual([401, 200])
  await expect(login.endSessions(undefined)).rejects.toThrow("expected the user's subject")
})

test('a refresh token that the provider has revoked ends the session', async () => {
  const { browser, clock, provider, session, failures } = await signedIn()
  await post(provider.server, '/connect/revocation', { token: (await session()).refreshToken }, basic('web'))
  clock.advance(3600)
  expect(await browser.status('/api/orders')).toBe(401)
  expect(failures).toEqual([{ during: 'renewal', reason: 'the provider answered with "invalid_grant"' }])
})

test('a user whom the provider has disabled is out within claimsMaxAge', async () => {
  const { browser, clock, provider } = await signedIn()
  provider.profile = { active: false }
  clock.advance(300)
  expect(await browser.status()).toBe(401)
})

test('without a refresh token the session ends once its claims are old and cannot be read again', async () => {
  const { browser, clock } = await signedIn(withoutRefresh)
  clock.advance(3600)
  expect(await browser.status()).toBe(401)
})

test('a long claimsMaxAge lets it outlive its access token, which is not sent on', async () => {
  const { browser, clock, api, session } = await signedIn({ ...withoutRefresh, claimsMaxAge: 86_400 })
  clock.advance(3600)
  expect([await browser.status(), await browser.status('/api/orders')]).toEqual([200, 401])
  expect((await session()).accessToken).toBeUndefined()
  expect(api.calls).toEqual([])
})

test('a session ends when idle, and at its lifetime however busy', async () => {
  const { browser, newBrowser, clock } = await signedIn({ idleTimeout: 100, sessionLifetime: 250 })
  const idle = newBrowser()
  await idle.signIn()
  for (const _visit of [1, 2]) {
    clock.advance(90)
    expect(await browser.status()).toBe(200)
  }
  expect(await idle.status()).toBe(401)
  clock.advance(70)
  expect(await browser.status()).toBe(401)
})
