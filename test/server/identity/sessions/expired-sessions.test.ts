import { decodeJwt } from 'jose'
import { describe, expect, test } from 'vitest'
import { administer } from '../../../support/administer.js'
import { answerIn, authorizeRequest, basic, post, refresh, signIn, userinfo } from '../../../support/oauth.js'
import { orders, password, startServer } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { app, endSession, noticeBoard, sidsAt, signedIn } from '../../oauth/logout/apps.js'
import { query } from '../../store/raw-database.js'

const DAY = 86_400
const cleanUp = (server) => administer(server, ({ store }) => store.deleteExpired(100))
const isSignedIn = async (server, browser) =>
  'code' in answerIn(await browser.open(authorizeRequest(server, { prompt: 'none' }).url))

/** Ada is signed in to three apps, and her session at the server has expired. */
async function afterExpiry({ web = {}, accounts = {} } = {}) {
  const board = await noticeBoard()
  const { backChannelLogoutUri } = board
  const server = await startServer({
    accounts: { sessionLifetime: 25, ...accounts },
    clients: [
      app('web', { backChannelLogoutUri, ...web }),
      app('shop', { backChannelLogoutUri }),
      app('wiki', { frontChannelLogoutUri: 'https://wiki.example/out' }),
      { ...orders, handoff: { targets: [{ clientId: 'web', url: 'https://app.example/' }] } },
    ],
  })
  const { browser, tokens } = await signedIn(server, ['web', 'shop', 'wiki'])
  server.clock.advance(600)
  await cleanUp(server)
  expect(await isSignedIn(server, browser)).toBe(false)
  return { server, browser, tokens, board, sid: decodeJwt(tokens.id_token).sid }
}

describe('the apps of an expired session are told', () => {
  test('when the user confirms a sign-out with no hint', async () => {
    const { server, browser, tokens, board, sid } = await afterExpiry()
    const refreshed = await refresh(server, tokens)
    const question = await endSession(browser)
    expect(board.notices).toEqual([])

    expect((await question.submit()).text).toContain(`https://wiki.example/out?sid=${sid}`)
    expect(sidsAt(board)).toEqual([sid, sid])
    expect((await userinfo(server, refreshed)).status).toBe(401)
  })

  test('when the user is disabled', async () => {
    const { server, board, sid } = await afterExpiry()
    await server.instance.users.disable('ada')
    expect(sidsAt(board)).toEqual([sid, sid])
  })

  test('before a hand-off for another user reaches its app', async () => {
    const { server, browser, board, sid } = await afterExpiry()
    const { body } = await post(server, '/connect/handoff', { username: 'bo' }, basic('orders'))
    const question = await browser.open(body.url)
    expect(board.notices).toEqual([])

    const { text } = await question.submit()
    expect(sidsAt(board)).toEqual([sid, sid])
    expect(text).toContain(`https://wiki.example/out?sid=${sid}`)
    expect(text).toContain('href="https://app.example/"')
    expect(await isSignedIn(server, browser)).toBe(true)
  })

  test('when another user signs in', async () => {
    const { server, browser, board, sid } = await afterExpiry()
    await signIn(server, 'bo', {}, browser)
    expect(sidsAt(board)).toEqual([sid, sid])
  })

  test('when its user, having signed in again at one app, signs out', async () => {
    const { server, browser, board, sid } = await afterExpiry()
    await signIn(server, 'ada', {}, browser)
    expect(board.notices).toEqual([])
    await (await endSession(browser)).submit()
    expect(sidsAt(board)).toEqual([sid, sid])
  })

  test('when the user signs the other devices out', async () => {
    const { server, board, sid } = await afterExpiry()
    const { browser } = await signIn(server)
    const page = await browser.open('/account')
    await page.submit({ device: 'others' }, { ...page.forms[0], action: '/account/devices' })
    expect(sidsAt(board)).toEqual([sid, sid])
  })

  test('though the browser has dropped the cookie of "remember me"', async () => {
    const { server, board } = await afterExpiry()
    const browser = userAgent(server)
    const login = await browser.open(authorizeRequest(server).url)
    await login.submit({ username: 'ada', password, rememberMe: 'yes' })
    const sid = browser.cookies.get('postern.sid')
    browser.cookies.delete('postern.session')
    expect(await isSignedIn(server, browser)).toBe(false)

    server.clock.advance(15 * DAY)
    await (await endSession(browser)).submit()
    expect(sidsAt(board)).toEqual([sid])
    expect(browser.cookies.has('postern.apps')).toBe(false)
  })
})

test('a session is remembered for as long as a refresh token of it is in use, and then deleted', async () => {
  const { server, tokens, sid } = await afterExpiry({
    accounts: { appSessionLifetime: 60 },
    web: {
      refreshTokenExpiration: 'sliding',
      slidingRefreshTokenLifetime: 5 * DAY,
      absoluteRefreshTokenLifetime: 0,
    },
  })
  let latest = tokens
  for (const _round of [1, 2, 3]) {
    server.clock.advance(4 * DAY)
    await cleanUp(server)
    latest = await refresh(server, latest)
    expect(decodeJwt(latest.id_token).sid).toBe(sid)
  }
  server.clock.advance(7 * DAY)
  await cleanUp(server)
  expect(await query(server.config.database, 'select id from sessions')).toEqual([])
})

describe('sessionIdleTimeout', () => {
  const accounts = { sessionIdleTimeout: 100, sessionLifetime: 250 }

  test('ends a session that is not used, and use does not take one past sessionLifetime', async () => {
    const server = await startServer({ accounts })
    const [busy, idle] = [(await signIn(server)).browser, (await signIn(server)).browser]
    for (const _visit of [1, 2]) {
      server.clock.advance(99)
      expect(await isSignedIn(server, busy)).toBe(true)
    }
    expect(await isSignedIn(server, idle)).toBe(false)
    expect(await isSignedIn(server, idle)).toBe(false)
    server.clock.advance(52)
    expect(await isSignedIn(server, busy)).toBe(false)
  })

  test('binds an older session from its next use, until it is turned off', async () => {
    const server = await startServer()
    const [one, two] = [(await signIn(server)).browser, (await signIn(server)).browser]
    await server.restart({ accounts })
    for (const browser of [one, two]) expect(await isSignedIn(server, browser)).toBe(true)
    await server.restart({ accounts: {} })
    expect(await isSignedIn(server, two)).toBe(true)
    server.clock.advance(100)
    expect([await isSignedIn(server, one), await isSignedIn(server, two)]).toEqual([false, true])
  })
})
