import { once } from 'node:events'
import { Redis } from 'ioredis'
import { redisStore } from 'postern/web'
import { createClient } from 'redis'
import { afterAll, describe, expect, onTestFinished, test } from 'vitest'
import { startRedis } from '../../support/redis.js'
import { keepsConcurrentGrants } from '../organizations/concurrent-tabs.js'
import { sessionCookieIn, signedIn } from '../site.js'
import { behavesAsAStore } from './contract.js'

const redis = await startRedis()
afterAll(() => redis.close())

const clients = {
  async redis() {
    const client = createClient({ url: redis.url, socket: { reconnectStrategy: 20 } }).on('error', () => {})
    onTestFinished(() => client.destroy())
    return client.connect()
  },
  async ioredis() {
    const client = new Redis(redis.url, { retryStrategy: () => 20 }).on('error', () => {})
    onTestFinished(() => client.disconnect())
    await once(client, 'ready')
    return client
  },
}

describe.each(Object.keys(clients))('with %s', (name) => {
  const open = async () => redisStore(await clients[name]())
  behavesAsAStore(open)

  test('while Redis is down every route gives 503, and afterwards the session is still there', async () => {
    const { browser, anotherInstance } = await signedIn({ store: await open() })
    const { url, guard } = await anotherInstance({ timeoutMs: 100 })
    await redis.stop()
    try {
      const calls = ['/orders', '/auth/me', '/api/orders', '/auth/logout'].map((path) =>
        browser.call(url + path),
      )
      for (const { status, headers } of await Promise.all(calls))
        expect([status, headers.get('retry-after')]).toEqual([503, '2'])
      expect((await browser.me(`${url}/welcome`)).kind).toBe('anonymous')
      expect(await guard.ready()).toBe(false)
    } finally {
      await redis.start()
    }
    await expect.poll(() => browser.status(), { timeout: 20_000 }).toBe(200)
  })
})

test('two instances share sign-in, one refresh, tickets and sign-out', async () => {
  const client = (baseUrl) => ({ backChannelLogoutUri: `${baseUrl}/auth/backchannel-logout` })
  const site = await signedIn({ client, store: redisStore(await clients.redis()) })
  const other = await site.anotherInstance({ store: redisStore(await clients.ioredis()) })
  const { browser, provider, clock } = site
  const both = [site, other]
  await browser.step((await browser.answerTo('/auth/login')).replace(site.url, other.url))

  clock.advance(3600)
  const { arrived, release } = provider.hold('/connect/token')
  const calls = Array.from({ length: 40 }, (_, index) => browser.status(`${both[index % 2].url}/api/orders`))
  await arrived.then(release)
  expect(await Promise.all(calls)).toEqual(Array(40).fill(200))
  expect(provider.count('/connect/token')).toBe(3)

  const { ticket } = await (await browser.call('/auth/ticket', { method: 'POST' })).json()
  const redeemed = await Promise.all(both.map(({ login }) => login.redeemTicket(ticket)))
  expect(redeemed.filter(Boolean)).toHaveLength(1)

  await (await browser.open(`${provider.url}/account/logout`)).submit()
  await expect.poll(() => browser.status(`${other.url}/auth/me`)).toBe(401)
})

test('all that Redis holds expires, and shows no cookie, token or user', async () => {
  const client = await clients.redis()
  const { browser, session } = await signedIn({ store: redisStore(client, { prefix: 'shop:' }) })
  const keys = await client.keys('shop:*')
  // Two of them let a repeated callback find the session.
  expect(keys).toHaveLength(5)
  for (const key of keys) expect(await client.ttl(key)).toBeGreaterThan(0)

  const { accessToken, refreshToken } = await session()
  const stored = JSON.stringify([keys, await client.mGet(keys)])
  for (const secret of [sessionCookieIn(browser)[1], accessToken, refreshToken, 'u-ada'])
    expect(stored).not.toContain(secret)
})

test('a URL in place of a client is refused at start-up', () => {
  expect(() => redisStore(redis.url)).toThrow('expected a client of redis or ioredis')
})

test('a refresh that a dead instance left unfinished is taken over', async () => {
  const store = redisStore(await clients.redis())
  const doomedClient = await clients.ioredis()
  const { browser, clock, provider, anotherInstance } = await signedIn({ store })
  const doomed = await anotherInstance({ store: redisStore(doomedClient), refreshWaitMs: 50 })
  clock.advance(3600)
  const { arrived } = provider.hold('/connect/token')
  await Promise.all([arrived, browser.status(`${doomed.url}/auth/me`)])
  provider.intercept = undefined
  // The lease is deleted to spare the test the 30 seconds in which it would expire.
  await doomedClient.del(await doomedClient.keys('*:renewal:*'))
  doomedClient.disconnect()
  expect(await browser.status()).toBe(200)
})

keepsConcurrentGrants(async () => redisStore(await clients.redis()))
