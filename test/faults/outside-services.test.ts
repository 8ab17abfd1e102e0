import { decodeJwt } from 'jose'
import { redisStore } from 'postern/web'
import { createClient } from 'redis'
import { describe, expect, onTestFinished, test } from 'vitest'
import { askForReset, isSignedIn } from '../server/features/registration/visitors.js'
import { app, endSession, noticeBoard, signedIn } from '../server/oauth/logout/apps.js'
import { startSmtp } from '../support/mail.js'
import { userinfo } from '../support/oauth.js'
import { startGitHub } from '../support/providers/github.js'
import { signInThrough } from '../support/providers/journey.js'
import { startRedis } from '../support/redis.js'
import { relayTo } from '../support/relay.js'
import { standardConfig, startServer, web } from '../support/server.js'
import { startSite } from '../web/site.js'
import { checkAndReport, startLoad } from './load.js'
import { clockAhead } from './nodes.js'

const eventually = (read) => expect.poll(read, { timeout: 90_000 })
const logged = (server, message) => server.logs.filter(({ msg }) => msg === message)

/** Runs `work` beside visitors who do not need the service that fails, and so must notice nothing. */
async function besideLoad(server, work) {
  const load = startLoad(server)
  await load.writes(10)
  await work()
  await load.writes(10)
  await checkAndReport(load)
}

const startInRealTime = (changes) => startServer(changes, { clock: clockAhead(0) })

describe.each([
  ['is down', 'reset'],
  ['hangs', 'silence'],
])('while a service %s', (_, fault) => {
  test('mail waits for the SMTP server, and then arrives once', async () => {
    const smtp = await startSmtp()
    const relay = await relayTo(smtp.url)
    const server = await startInRealTime({ mail: { smtp: relay.url } })

    relay.cut(fault)
    await besideLoad(server, async () => expect((await askForReset(server)).status).toBe(200))
    await eventually(() => logged(server, 'mail failed')).not.toEqual([])
    expect(smtp.received).toEqual([])

    relay.mend()
    await eventually(() => logged(server, 'mail sent')).toHaveLength(1)
    expect(smtp.received).toMatchObject([{ to: ['ada@example.com'] }])
  })

  test('a sign-out holds at once, and its notice waits for the back-channel client', async () => {
    const board = await noticeBoard()
    const relay = await relayTo(board.backChannelLogoutUri)
    const server = await startInRealTime({ clients: [web, app('shop', { backChannelLogoutUri: relay.url })] })
    const { browser, tokens, id_token_hint } = await signedIn(server, ['shop'], 'bo')

    relay.cut(fault)
    await besideLoad(server, () => endSession(browser, { id_token_hint }))
    expect(await isSignedIn(browser)).toBe(false)
    expect((await userinfo(server, tokens)).status).toBe(401)
    await eventually(() => logged(server, 'logout notice failed')).not.toEqual([])

    relay.mend()
    await eventually(() => board.notices).toHaveLength(1)
    expect(decodeJwt(board.notices[0].logout_token).sid).toBe(decodeJwt(id_token_hint).sid)
  })

  test('nobody gets in through the provider, until it is back', async () => {
    const github = await startGitHub(clockAhead(0))
    const relay = await relayTo(github.config.endpoints.token)
    const endpoints = { ...github.config.endpoints, token: relay.url }
    const server = await startInRealTime({
      providers: [{ ...github.config, endpoints, timeout: 2 }],
      accounts: { registration: 'open' },
      // Without an address, so that the provider's person is somebody new.
      users: standardConfig.users.map(({ id, username, password }) => ({ id, username, password })),
    })
    const tryProvider = () => signInThrough(server, 'github', { scope: 'openid' })

    relay.cut(fault)
    await besideLoad(server, async () => {
      const { problem, page, browser } = await tryProvider()
      expect(problem).toBe('unavailable')
      expect(page.text).toContain('GitHub cannot be reached right now')
      expect(await isSignedIn(browser)).toBe(false)
    })

    relay.mend()
    expect(await tryProvider()).toHaveProperty('code')
  })

  test('an app answers 503 without Redis, and afterwards each session is as it was left', async () => {
    const redis = await startRedis()
    onTestFinished(() => redis.close())
    const relay = await relayTo(redis.url)
    const client = createClient({ url: relay.url, socket: { reconnectStrategy: 20 } }).on('error', () => {})
    onTestFinished(() => client.destroy())
    const site = await startSite({ store: redisStore(await client.connect()), timeoutMs: 2000 })
    const [staying, leaving, arriving] = [site.newBrowser(), site.newBrowser(), site.newBrowser()]
    await Promise.all([staying.signIn(), leaving.signIn()])
    const headers = { cookie: leaving.cookie() }
    const withOldCookie = () => leaving.status('/api/orders', { headers })
    await leaving.call('/auth/logout', { method: 'POST' })
    expect(await withOldCookie()).toBe(401)

    relay.cut(fault)
    const calls = Array.from({ length: 20 }, () => [staying.status('/api/orders'), withOldCookie()]).flat()
    expect(new Set(await Promise.all(calls))).toEqual(new Set([503]))
    expect((await arriving.signIn()).status).toBe(503)

    relay.mend()
    await eventually(() => staying.status('/api/orders')).toBe(200)
    expect(await withOldCookie()).toBe(401)
    expect(await arriving.status()).toBe(401)
    await arriving.signIn()
    expect(await arriving.status()).toBe(200)
  })
})
