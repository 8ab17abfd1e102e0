import { createClient } from 'postern/client'
import { memoryStore } from 'postern/web'
import { describe, expect, test, vi } from 'vitest'
import { serveOnLoopback } from '../support/loopback-server.js'
import { password } from '../support/server.js'
import { sessionCookieIn, signal, signedIn, startSite } from './site.js'

const requestOf = (browser, headers = {}) => ({
  method: 'POST',
  headers: { cookie: browser.cookie(), ...headers },
})
const sessionSetBy = (response) => response.headers.getSetCookie()[0].split(';')[0]

describe('a callback that comes twice', () => {
  test('gets one session on any instance, but not without its code, nor after a sign-out', async () => {
    const { browser, provider, url, anotherInstance } = await startSite({ store: memoryStore() })
    const other = await anotherInstance()
    const callback = await browser.answerTo('/orders')
    const headers = { cookie: browser.cookie() }
    // `call` keeps no cookies, like a browser that drops the answer.
    const dropped = await Promise.all(
      [callback, callback.replace(url, other.url)].map((each) => browser.call(each)),
    )
    expect((await browser.open(callback)).url.href).toBe(`${url}/orders`)
    expect(dropped.map(sessionSetBy)).toEqual(Array(2).fill(sessionCookieIn(browser).join('=')))
    expect(provider.count('/connect/token')).toBe(1)

    expect((await browser.call(callback.replace('code=', 'code=x'), { headers })).status).toBe(400)
    await browser.call('/auth/logout', { method: 'POST' })
    expect((await browser.call(callback, { headers })).status).toBe(400)
  })

  test('with a new code leads to the return URL, though the first has spent the login state', async () => {
    const { browser, provider, url, clock } = await startSite()
    const form = await browser.open('/orders', {}, '/signin-oidc')
    const click = async () => (await form.submit({ username: 'ada', password })).location
    await browser.step(await click())
    const second = await click()
    expect((await browser.step(second)).location).toBe(`${url}/orders`)
    expect(provider.count('/connect/token')).toBe(1)

    clock.advance(61)
    expect((await browser.step(second)).location).toBe(`${url}/`)
    browser.cookies.clear()
    expect((await browser.step('/signin-oidc?error=access_denied&state=x')).text).toContain('was declined')
  })
})

describe('once', () => {
  test('repeats wait for the first and get its result, on any instance', async () => {
    const { browser, login, anotherInstance } = await signedIn({ store: memoryStore() })
    const other = await anotherInstance()
    const [started, finish] = [signal(), signal()]
    const action = vi.fn(async () => {
      started.give()
      await finish.given
      return { id: 7 }
    })
    const send = (to) => to.once(requestOf(browser), { key: 'k', values: { payee: 'Mill' } }, action)

    const sent = [send(login), send(other.login), send(login)]
    await started.given
    finish.give()
    expect([...(await Promise.all(sent)), await send(other.login)]).toEqual(Array(4).fill({ id: 7 }))
    expect(action).toHaveBeenCalledOnce()
  })

  test('another upload or collection is no repeat, however deep it lies', async () => {
    const { browser, login } = await signedIn()
    const upload = (content) => {
      const form = new FormData()
      form.set('scan', new File([content], 'scan.txt'))
      return form
    }
    const nested = (n) => ({ query: new URLSearchParams({ n }) })
    const all = () => [upload('a'), upload('b'), nested('1'), nested('2'), new Set([1]), new Set([2])]
    let runs = 0
    const results = []
    for (const values of [...all(), ...all()])
      results.push(await login.once(requestOf(browser), { key: 'k', values }, () => ++runs))
    expect(results).toEqual([1, 2, 3, 4, 5, 6, 1, 2, 3, 4, 5, 6])
  })

  test('another key, other values, no key, another session or a failure is no repeat', async () => {
    const { browser, newBrowser, login } = await signedIn()
    const keys = []
    const send = (submission, from = browser) =>
      login.once(requestOf(from), submission, (key) => keys.push(key))

    await expect(login.once(requestOf(browser), { key: 'a' }, () => Promise.reject('down'))).rejects.toBe(
      'down',
    )
    const results = []
    for (const submission of [
      { key: 'a' },
      { key: 'b' },
      { key: 'a', values: new URLSearchParams('n=1') },
      { key: 'a', values: new URLSearchParams('n=2') },
      { key: undefined },
      { key: undefined },
      { key: 'a' },
    ])
      results.push(await send(submission))
    expect(results).toEqual([1, 2, 3, 4, 5, 6, 1])
    expect(new Set(keys).size).toBe(6)

    // The action can still tell, by its key, that the same user has sent this before.
    const later = newBrowser()
    await later.signIn()
    expect(await send({ key: 'a' }, later)).toBe(7)
    expect(keys[6]).toBe(keys[0])

    for (let more = 0; more < 32; more++) await send({ key: `more ${more}` })
    expect([await send({ key: 'more 0' }), await send({ key: 'a' })]).toEqual([8, 40])

    for (const request of [requestOf(newBrowser()), requestOf(browser, { origin: 'https://other.example' })])
      await expect(login.once(request, { key: 'a' }, () => 1)).rejects.toMatchObject({ statusCode: 401 })
  })
})

describe("after an API's 401", () => {
  async function withRefusingApi(options) {
    const refused = new Set()
    const site = await signedIn(options)
    const baseUrl = await serveOnLoopback(({ headers }, response) => {
      response.writeHead(refused.has('all') || refused.has(headers.authorization) ? 401 : 204).end()
    })
    const client = createClient({ baseUrl })
    const call = () => client.post('/', {}, { auth: site.login.credential(requestOf(site.browser)) })
    return { ...site, refused, call, baseUrl }
  }

  test('a credential refreshes the token and the call succeeds, but not for every call', async () => {
    const { refused, call, session, provider, clock } = await withRefusingApi()
    refused.add(`Bearer ${(await session()).accessToken}`)
    expect((await Promise.all([call(), call(), call()])).map(({ status }) => status)).toEqual([204, 204, 204])
    expect(provider.count('/connect/token')).toBe(2)

    refused.add('all')
    clock.advance(10)
    for (let times = 0; times < 3; times++) expect((await call()).status).toBe(401)
    expect(provider.count('/connect/token')).toBe(3)
  })

  test.each(['profile offline_access', 'profile'])(
    'a session with the scope "%s" ends if the provider refuses too',
    async (scope) => {
      const { refused, call, browser, provider } = await withRefusingApi({ scope, revocation: false })
      refused.add('all')
      provider.profile = { active: false }
      expect((await call()).error).toMatchObject({ code: 'token_refused', body: { error: 'login_required' } })
      expect(await browser.status()).toBe(401)
    },
  )

  test("the proxy's next call has a new token", async () => {
    const { refused, browser, session, baseUrl, anotherInstance } = await withRefusingApi({
      store: memoryStore(),
    })
    const { url } = await anotherInstance({ apis: { '/api': baseUrl } })
    refused.add(`Bearer ${(await session()).accessToken}`)
    expect([await browser.status(`${url}/api`), await browser.status(`${url}/api`)]).toEqual([401, 204])
  })
})

test('a watcher hears of a sign-out on another instance, unless it has stopped', async () => {
  const { browser, login, session, anotherInstance } = await signedIn({ store: memoryStore() })
  const other = await anotherInstance()
  const [ended, stopped] = [signal(), vi.fn()]
  login.watch(await session(), stopped)()
  login.watch(await session(), ended.give)
  const copy = { ...(await session()) }
  expect(() => login.watch(copy, stopped)).toThrow('expected a session from this login')

  await browser.call(`${other.url}/auth/logout`, { method: 'POST' })
  await ended.given
  expect(stopped).not.toHaveBeenCalled()
})

test('watching does not keep an idle session alive', async () => {
  const store = memoryStore()
  const { login, session, clock } = await signedIn({ store, idleTimeout: 100 })
  const [checked, ended] = [signal(), signal()]
  login.watch(await session(), ended.give)
  const { get } = store
  store.get = (key) => get(key).finally(checked.give)

  clock.advance(60)
  await checked.given
  await new Promise(setImmediate)
  clock.advance(60)
  expect(await session()).toBeUndefined()
  await ended.given
})
