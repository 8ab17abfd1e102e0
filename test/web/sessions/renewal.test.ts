import { setImmediate } from 'node:timers/promises'
import { memoryStore } from 'postern/web'
import { describe, expect, test } from 'vitest'
import { basic, post } from '../../support/oauth.js'
import { signal, signedIn } from '../site.js'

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

describe('a role that was removed', () => {
  const userinfoDown = (request, response, pass) =>
    request.url === '/connect/userinfo' ? response.writeHead(503).end() : pass()

  test.each(['userinfo', 'addClaims'])('passes only until its token expires while %s fails', async (part) => {
    let hookFails = false
    const addClaims = () => (hookFails ? Promise.reject(new Error('no database')) : {})
    const { browser, clock, provider } = await signedIn({ addClaims })
    provider.profile = { claims: { role: null } }
    if (part === 'userinfo') provider.intercept = userinfoDown
    else hookFails = true

    clock.advance(3590)
    expect((await browser.me()).roles).toEqual(['Editor'])
    expect(provider.count(TOKEN)).toBe(2)
    for (const seconds of [10, 3600, 3600]) {
      clock.advance(seconds)
      expect(await browser.status()).toBe(503)
    }

    provider.intercept = undefined
    hookFails = false
    clock.advance(2)
    expect((await browser.me()).roles).toEqual([])
  })

  test('does not outlive its token because the new id token cannot be verified', async () => {
    const { browser, clock, provider, anotherInstance } = await signedIn({
      store: memoryStore(),
      userinfo: false,
      client: { alwaysIncludeUserClaimsInIdToken: true },
    })
    const withoutKeys = await anotherInstance()
    provider.profile = { claims: { role: null } }
    provider.intercept = (request, response, pass) =>
      request.url.endsWith('/jwks') ? response.writeHead(503).end() : pass()
    clock.advance(3600)
    expect(await browser.status(`${withoutKeys.url}/auth/me`)).toBe(503)

    provider.intercept = undefined
    clock.advance(2)
    expect((await browser.me(`${withoutKeys.url}/auth/me`)).roles).toEqual([])
  })
})

test('closing the guard waits for a running refresh, and the session goes on at another instance', async () => {
  const { browser, clock, provider, guard, anotherInstance } = await signedIn({ store: memoryStore() })
  const other = await anotherInstance()
  clock.advance(3600)
  const { arrived, release } = provider.hold(TOKEN)
  const call = browser.status()
  await arrived
  const closed = guard.close()
  release()
  await closed
  expect([await call, await browser.status(`${other.url}/auth/me`)]).toEqual([200, 200])
  expect(provider.count(TOKEN)).toBe(2)
})

test('a refresh that outlasts the wait of a closing guard is still saved', async () => {
  const { browser, clock, provider, anotherInstance } = await signedIn({ store: memoryStore() })
  const leaving = await anotherInstance({ refreshWaitMs: 20 })
  clock.advance(3600)
  await leaving.guard.ready()
  const { arrived, release } = provider.hold(TOKEN)
  const call = browser.status(`${leaving.url}/auth/me`)
  await arrived
  await leaving.guard.close()
  release()
  expect([await call, await browser.status()]).toEqual([503, 200])
  expect(provider.count(TOKEN)).toBe(2)
})

test('after a store outage that outlasts the lease, no other instance sends the spent token', async () => {
  let storeTime = 0
  const store = memoryStore({ clock: () => storeTime })
  let isCutOff = false
  const failed = signal()
  const get = async (key) => {
    if (!isCutOff) return store.get(key)
    failed.give()
    throw new Error('down')
  }
  const { browser, clock, provider, anotherInstance } = await signedIn({ store: { ...store, get } })
  const other = await anotherInstance({ store, refreshWaitMs: 150 })
  clock.advance(3600)
  const { arrived, release } = provider.hold(TOKEN)
  const call = browser.status()
  await arrived
  isCutOff = true
  release()
  await failed.given
  storeTime += 31_000
  clock.advance(31)

  // The other instance is the first to reach the store again.
  expect(await browser.status(`${other.url}/auth/me`)).toBe(503)
  isCutOff = false
  expect([await call, await browser.status(`${other.url}/auth/me`)]).toEqual([200, 200])
  expect(provider.count(TOKEN)).toBe(2)
})

test('a store outage that outlasts the new access token does not end the session', async () => {
  const store = memoryStore()
  let isCutOff = false
  const failed = signal()
  const get = async (key) => {
    if (!isCutOff) return store.get(key)
    failed.give()
    throw new Error('down')
  }
  const { browser, clock, provider } = await signedIn({ store: { ...store, get } })
  clock.advance(3600)
  const { arrived, release } = provider.hold(TOKEN)
  const call = browser.status()
  await arrived
  isCutOff = true
  release()
  await failed.given
  clock.advance(4000)
  isCutOff = false

  expect([await call, await browser.status()]).toEqual([503, 200])
  expect(provider.count(TOKEN)).toBe(3)
})

describe('120 requests at once on one session', () => {
  async function crowded() {
    const store = memoryStore()
    const counted = { calls: 0 }
    const overNetwork =
      (method) =>
      async (...args) => {
        counted.calls++
        await setImmediate()
        return store[method](...args)
      }
    const site = await signedIn({
      store: { get: overNetwork('get'), set: overNetwork('set'), delete: overNetwork('delete') },
    })
    counted.calls = 0
    return { ...site, counted, all: (call) => Promise.all(Array.from({ length: 120 }, call)) }
  }

  test('extend it with one write after a quiet minute', async () => {
    const { clock, session, counted, all } = await crowded()
    clock.advance(61)
    const sessions = await all(session)
    expect(sessions.map(({ principal }) => principal.subject)).toEqual(Array(120).fill('u-ada'))
    expect(counted.calls).toBeLessThan(370)
  })

  test('can all ask for new claims', async () => {
    const { login, counted, all } = await crowded()
    await all(() => login.renewClaims('u-ada'))
    expect(counted.calls).toBeLessThan(10)
  })
})
