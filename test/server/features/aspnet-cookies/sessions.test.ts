import { hash } from 'node:crypto'
import { chmodSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { decodeJwt } from 'jose'
import { describe, expect, test } from 'vitest'
import { checkConfig } from '../../../../src/server/config/check.js'
import { examineInstallation } from '../../../../src/server/ops/doctor/examine-installation.js'
import { backUp, restore } from '../../../../src/server/ops/maintenance/backup.js'
import { grant, importInto, oldPassword, user } from '../../../importer/write/source.js'
import { adminApi } from '../../../support/admin-api.js'
import { administer } from '../../../support/administer.js'
import { folderWith } from '../../../support/cli.js'
import { answerIn, authorizeRequest, isLoginPage, redeem, refresh } from '../../../support/oauth.js'
import { password, startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { formWith, multiFactor, nextCode, pathOf, startOnLocalhost } from '../../identity/factors/factors.js'
import { app, endSession, farewell, noticeBoard, sidsAt } from '../../oauth/logout/apps.js'
import { outcomeOf } from '../../oauth/requests.js'
import { settingsOf } from '../../ops/maintenance/installation.js'
import { dump, query } from '../../store/raw-database.js'
import { fillIn, isSignedIn, newPassword } from '../registration/visitors.js'
import {
  aspNetCookies,
  browserWith,
  clientList,
  encryptedBy,
  identityCookie,
  importMia,
  keyXml,
  oldCookie,
  oldKey,
  stampClaim,
} from './old-server.js'

async function startMoved(changes = {}, mia = {}) {
  const server = await startServer({
    aspNetCookies: aspNetCookies(),
    clients: [app('web')],
    users: [],
    ...changes,
  })
  await importMia(server, mia)
  return server
}

async function silently(server, browser, changes = {}) {
  const request = authorizeRequest(server, { prompt: 'none', ...changes })
  return { ...answerIn(await browser.open(request.url)), request }
}

const tokensOf = async (server, browser, changes = {}) =>
  redeem(server, await silently(server, browser, changes))
const claimsOf = async (server, browser) => decodeJwt((await tokensOf(server, browser)).id_token)

/** Shows the cookie in a new browser, and gives what the log says of it. A refused one must have opened nothing. */
async function verdictOn(server, value, name = identityCookie) {
  const [from, browser] = [server.logs.length, browserWith(server, value, name)]
  const isIn = await isSignedIn(browser)
  const verdict = server.logs.slice(from).find((line) => line.aspNetCookie)?.aspNetCookie
  expect([isIn, browser.cookies.has('postern.session')]).toEqual([
    verdict === 'accepted',
    verdict === 'accepted',
  ])
  return verdict
}

async function withPassword(server, browser = userAgent(server)) {
  await fillIn(browser, '/account/login', { username: 'mia', password: oldPassword })
  return browser
}

const signOut = async (browser) => (await browser.open('/account/logout')).submit()
const renewed = (server) => oldCookie(server, { properties: { '.expires': 'Fri, 01 Jan 2094 00:00:00 GMT' } })
const usedBefore = 'refused: its session has been used before'

describe("the old server's cookie", () => {
  test('signs its user in silently, as they signed in there, and leaves no secret behind', async () => {
    const events = []
    const server = await startMoved({ events: (event) => events.push(event) })
    const cookie = oldCookie(server)
    const browser = browserWith(server, cookie)
    expect(await claimsOf(server, browser)).toMatchObject({
      sub: 'id-mia',
      sid: 'old-sid',
      idp: 'local',
      amr: ['pwd'],
      auth_time: Math.floor(server.clock.now() / 1000) - 3600,
    })
    expect(await silently(server, browser, { max_age: 600 })).toHaveProperty('error', 'login_required')
    expect(isLoginPage(await browser.open('/account/factors'))).toBe(true)
    expect(browser.cookies.get(identityCookie), 'it stays, for the way back').toBe(cookie)

    expect(events.filter(({ type }) => /^s(?:ession|ign-in)\./.test(type))).toMatchObject([
      {
        type: 'session.imported',
        userId: 'id-mia',
        target: 'old-sid',
        actor: { via: 'browser', address: '127.0.0.1' },
        details: { idp: 'local', amr: ['pwd'], clientIds: ['web'] },
      },
    ])
    const written = JSON.stringify([server.logs, await dump(server.config.database)])
    const secrets = [
      cookie.slice(30, 60),
      oldKey.masterKey.toString('base64'),
      'STAMP',
      browser.cookies.get('postern.session'),
    ]
    expect(secrets.filter((secret) => written.includes(secret))).toEqual([])
  })

  test('is read under its usual names, in chunks, and under a name or a scheme that the config gives', async () => {
    const server = await startMoved()
    const cookie = (session_id, traits) => oldCookie(server, { properties: { session_id }, ...traits })
    expect(await verdictOn(server, cookie('a', { scheme: 'idsrv' }), 'idsrv')).toBe('accepted')
    expect(await verdictOn(server, cookie('b'), 'idsrv')).toContain('another application or scheme')

    const chunks = cookie('c', { claims: { groups: 'x'.repeat(20_000) } }).match(/.{1,4000}/g)
    const browser = browserWith(server, `chunks-${chunks.length}`)
    for (const [index, chunk] of chunks.entries())
      browser.cookies.set(`${identityCookie}C${index + 1}`, chunk)
    expect(await isSignedIn(browser)).toBe(true)
    await signOut(browser)
    expect([...browser.cookies.keys()]).toEqual(['postern.form'])
    for (const value of ['chunks-2', 'chunks-0', `chunks-${'9'.repeat(400)}`, '%', 'CfDJ8'])
      expect(await verdictOn(server, value)).toBe('refused: it is not a cookie of ASP.NET Core')

    await server.restart({ aspNetCookies: aspNetCookies({ cookieName: 'acme.auth' }) })
    expect(await verdictOn(server, cookie('d'))).toBeUndefined()
    expect(await verdictOn(server, cookie('d'), 'acme.auth')).toBe('accepted')
    await server.restart({ aspNetCookies: aspNetCookies({ scheme: 'Cookies' }) })
    expect(await verdictOn(server, cookie('e', { scheme: 'Cookies' }), '.AspNetCore.Cookies')).toBe(
      'accepted',
    )
  })

  test('gives a session that ends with the cookie, or as one from here would, and lasts only if the cookie did', async () => {
    const server = await startMoved({ accounts: { sessionLifetime: 600, rememberMeLifetime: 6000 } })
    async function firstVisit(session_id, properties) {
      const browser = browserWith(server, oldCookie(server, { properties: { session_id, ...properties } }))
      const { headers } = await browser.open('/account')
      const line = headers.getSetCookie().find((each) => each.startsWith('postern.session='))
      return { browser, maxAge: /Max-Age=(\d+)/.exec(line)?.[1] }
    }
    const visits = [
      await firstVisit('a', { '.expires': new Date(server.clock.now() + 100_000).toUTCString() }),
      await firstVisit('b', {}),
      await firstVisit('c', { '.persistent': '' }),
    ]
    expect(visits.map(({ maxAge }) => maxAge)).toEqual([undefined, undefined, '6000'])
    for (const [index, seconds] of [101, 500, 5400].entries()) {
      server.clock.advance(seconds)
      const areIn = await Promise.all(visits.map(({ browser }) => isSignedIn(browser)))
      expect(areIn).toEqual(visits.map((_, each) => each > index))
    }
  })

  test('is ignored without the setting and after its date, when the key ring may be gone', async () => {
    const server = await startMoved({ aspNetCookies: undefined })
    expect(await verdictOn(server, oldCookie(server))).toBeUndefined()

    const setting = aspNetCookies({ until: new Date(server.clock.now() + 5000) })
    await server.restart({ aspNetCookies: setting })
    const early = browserWith(server, oldCookie(server, { properties: { session_id: 'early' } }))
    expect(await isSignedIn(early)).toBe(true)
    server.clock.advance(5)
    expect(await verdictOn(server, oldCookie(server))).toContain('aspNetCookies.until has passed')

    rmSync(setting.keyRing, { recursive: true })
    await server.restart()
    expect(server.logs).toContainEqual(
      expect.objectContaining({ level: 'warn', msg: expect.stringContaining('has passed') }),
    )
    expect(await isSignedIn(early)).toBe(true)
  })

  test('is refused if it has expired, or is not of an imported user', async () => {
    const server = await startMoved({ users: [{ id: 'u-own', username: 'own' }] })
    const expires = new Date(server.clock.now()).toUTCString()
    expect(await verdictOn(server, oldCookie(server, { properties: { '.expires': expires } }))).toBe(
      'refused: it has expired',
    )
    const of = (sub) => verdictOn(server, oldCookie(server, { scheme: 'idsrv', claims: { sub } }), 'idsrv')
    expect(await of('u-own')).toContain('its user was not imported')
    expect(await of('nobody')).toBe('refused: its user is not here')

    await server.instance.users.delete('mia')
    await server.instance.users.add({ id: 'id-mia', username: 'another' })
    expect(await of('id-mia')).toContain('its user was not imported')
  })

  test("of a userStore's user works, unless it has a stamp that cannot be checked", async () => {
    const find = (name) => (name === 'h-1' ? { id: 'h-1', username: 'hosted' } : undefined)
    const server = await startMoved({
      userStore: { findById: find, findByName: find, verifyPassword: () => false },
    })
    const claims = { sub: 'h-1' }
    expect(await verdictOn(server, oldCookie(server, { claims }))).toContain('no security stamp was imported')
    expect(await verdictOn(server, oldCookie(server, { scheme: 'idsrv', claims }), 'idsrv')).toBe('accepted')
  })

  test('must have the security stamp of the latest import', async () => {
    const server = await startMoved({}, { securityStamp: undefined })
    const stamped = (stamp, scheme) => oldCookie(server, { scheme, claims: { [stampClaim]: stamp } })
    expect(await verdictOn(server, stamped('STAMP'))).toContain('no security stamp was imported')

    await importMia(server)
    await importMia(server, { securityStamp: 'NEWER' })
    expect(await verdictOn(server, stamped('STAMP'))).toBe("refused: its security stamp is not the user's")
    expect(await verdictOn(server, stamped('STAMP', 'idsrv'), 'idsrv')).toContain("is not the user's")
    expect(await verdictOn(server, stamped(undefined))).toBe('refused: it has no security stamp')
    expect(await verdictOn(server, stamped('NEWER'))).toBe('accepted')
  })

  test('loses its session, and its apps are told, when an import shows that the old server has voided it', async () => {
    const board = await noticeBoard()
    const server = await startMoved({
      clients: [app('web', { backChannelLogoutUri: board.backChannelLogoutUri })],
    })
    const browsers = [browserWith(server), await withPassword(server)]
    const areIn = () => Promise.all(browsers.map(isSignedIn))
    await areIn()
    await importMia(server, { email: 'new@example.com' })
    expect(await areIn()).toEqual([true, true])

    await importMia(server, { securityStamp: 'NEWER' })
    expect(await areIn()).toEqual([false, true])
    await server.restart()
    await expect.poll(() => sidsAt(board)).toEqual(['old-sid'])
  })

  test('opens no sensitive page, however recent it claims to be', async () => {
    const server = await startOnLocalhost({ aspNetCookies: aspNetCookies(), users: [] })
    await importMia(server)
    const claims = { auth_time: Math.floor(server.clock.now() / 1000) + 60, amr: 'mfa' }
    const browser = browserWith(server, oldCookie(server, { claims }))
    const paths = ['/account/factors', '/account/factors/passkey', '/account/factors/authenticator']
    for (const path of paths) expect(pathOf(await browser.open(path)), path).toBe('/account/login')
    expect(await silently(server, browser, { max_age: 600 })).toHaveProperty('code')

    await withPassword(server, browser)
    for (const path of paths) expect(pathOf(await browser.open(path))).toBe(path)
  })

  test.each([
    'Identity.External',
    'idsrv.external',
    'Identity.TwoFactorUserId',
    'Identity.TwoFactorRememberMe',
  ])('is never read under the scheme %s, which is no sign-in', (scheme) => {
    const config = { issuer: 'https://id.example', aspNetCookies: aspNetCookies({ scheme }) }
    expect(() => checkConfig(config)).toThrow('aspNetCookies.scheme')
  })

  test("of another database's user with the same id does not open the account", async () => {
    const server = await startMoved({}, { id: '7' })
    await importInto(server, { users: [user('eve', { id: '7', password: undefined, securityStamp: 'EVE' })] })
    const cookie = oldCookie(server, { claims: { sub: '7', [stampClaim]: 'EVE' } })
    expect(await verdictOn(server, cookie)).toContain('no security stamp was imported')
  })

  test('of Identity alone never counts as recent, and one browser of each user keeps its sign-in', async () => {
    const server = await startMoved()
    const long = 'http://schemas.xmlsoap.org/ws/2005/05/identity/claims/nameidentifier'
    const provider = 'http://schemas.microsoft.com/ws/2008/06/identity/claims/authenticationmethod'
    const claims = {
      sub: undefined,
      idp: undefined,
      amr: undefined,
      auth_time: undefined,
      [long]: 'id-mia',
      [provider]: 'Google',
    }
    const cookie = (more) =>
      oldCookie(server, { claims, properties: { session_id: undefined, client_list: undefined, ...more } })
    const browser = browserWith(server, cookie())
    expect(await claimsOf(server, browser)).toMatchObject({
      sub: 'id-mia',
      idp: 'Google',
      amr: ['external'],
      auth_time: 0,
    })
    expect(await verdictOn(server, cookie({ '.persistent': '' }))).toBe(usedBefore)
  })
})

describe('a cookie makes a session once', () => {
  test('tabs that arrive together at several nodes share it, and a later or a renewed copy gets nothing', async () => {
    const server = await startMoved()
    const nodes = [server, await server.anotherNode()]
    const cookie = oldCookie(server)
    const tabs = [0, 1, 0, 1, 0, 1].map((node) => browserWith(nodes[node], cookie))
    expect(await Promise.all(tabs.map(isSignedIn))).not.toContain(false)
    expect(new Set(tabs.map(({ cookies }) => cookies.get('postern.session'))).size).toBe(1)
    expect(
      await query(server.config.database, "select target from audit_events where type = 'session.imported'"),
    ).toHaveLength(1)

    expect(await verdictOn(server, renewed(server))).toBe(usedBefore)
    server.clock.advance(61)
    expect(await verdictOn(server, cookie)).toBe(usedBefore)
    expect(await isSignedIn(tabs[0])).toBe(true)
  })

  test('a browser whose first page is an error keeps it', async () => {
    const server = await startMoved()
    const browser = browserWith(server)
    expect((await browser.open('/connect/authorize?client_id=unknown')).status).toBe(400)
    server.clock.advance(61)
    expect(await isSignedIn(browser)).toBe(true)
  })

  const revocations = {
    'a new password': ({ instance }) => instance.users.setPassword('mia', newPassword),
    'a reset of the factors': ({ instance }) => instance.users.resetFactors('mia'),
    'a sign-out by an admin': ({ instance }) => instance.users.signOut('mia'),
    async 'a disable that is undone'({ instance }) {
      await instance.users.disable('mia')
      await instance.users.enable('mia')
    },
    async 'signing out the other devices'(server) {
      const devices = await (await withPassword(server)).open('/account/devices')
      await devices.submit({}, formWith(devices, 'others'))
    },
  }

  describe.each(Object.entries(revocations))('after %s', (_, revoke) => {
    test.each(['used', 'never shown'])(
      'a cookie that was %s opens nothing, even after another import',
      async (state) => {
        const server = await startMoved()
        const cookie = oldCookie(server)
        const browser = browserWith(server, cookie)
        if (state === 'used') expect(await isSignedIn(browser)).toBe(true)
        await revoke(server)
        expect(await isSignedIn(browser)).toBe(false)
        expect(browser.cookies.has(identityCookie)).toBe(false)

        await importMia(server)
        for (const copy of [cookie, renewed(server)])
          expect(await verdictOn(server, copy)).toMatch(/revoked here|signed out everywhere/)
      },
    )
  })

  test('after a sign-out, no copy opens anything, at once or after the clean-up', async () => {
    const server = await startMoved()
    const cookie = renewed(server)
    const browser = browserWith(server, cookie)
    browser.cookies.set('idsrv.session', 'old-sid')
    await signOut(browser)
    expect([...browser.cookies.keys()]).toEqual(['postern.form'])
    expect(await verdictOn(server, cookie)).toBe(usedBefore)

    server.clock.advance(400 * 86_400)
    await administer(server, ({ store }) => store.deleteExpired(500))
    expect(await verdictOn(server, cookie)).toBe(usedBefore)
  })

  test('a sign-out also ends a cookie that is refused for now, so that no later import revives a copy', async () => {
    const server = await startMoved({}, { securityStamp: undefined })
    const cookie = oldCookie(server)
    const browser = browserWith(server, cookie)
    await browser.open('/account/logout')
    expect(browser.cookies.has(identityCookie)).toBe(false)
    await importMia(server)
    expect(await verdictOn(server, cookie)).toBe('refused: its session has been signed out')
  })

  test('a cookie that comes beside a session from here is spent, and does not take over at the sign-out', async () => {
    const server = await startMoved({ users: [{ username: 'bo', password }] })
    const [browser, cookie] = [userAgent(server), oldCookie(server)]
    await fillIn(browser, '/account/login', { username: 'bo', password })
    browser.cookies.set(identityCookie, cookie)
    expect((await browser.open('/account')).text).not.toContain('mia')
    expect(browser.cookies.has(identityCookie)).toBe(false)
    expect(await verdictOn(server, cookie)).toBe(usedBefore)
  })

  test('a restore that signs everyone out ends the cookies too', async () => {
    const [before, after] = ['before.db', 'after.db'].map((name) => join(folderWith(), name))
    const server = await startMoved()
    await backUp(settingsOf(server), before)
    await restore(settingsOf(server, { database: after }), before, { signOut: true })
    await server.restart({ database: after })
    expect(await verdictOn(server, oldCookie(server))).toContain('signed out everywhere')
  })
})

describe('the requirements', () => {
  const authenticatorKey = 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP'

  test('take a second factor from the cookie, and ask for one that it lacks', async () => {
    const server = await startOnLocalhost({ aspNetCookies: aspNetCookies(), users: [] })
    await importMia(server, { authenticatorKey })
    const withFactor = oldCookie(server, { claims: { amr: 'mfa' }, properties: { session_id: 'a' } })
    expect(await claimsOf(server, browserWith(server, withFactor))).toMatchObject({
      amr: ['mfa'],
      acr: multiFactor,
    })

    const justNow = { auth_time: Math.floor(server.clock.now() / 1000) }
    const browser = browserWith(server, oldCookie(server, { claims: justNow }))
    expect(await silently(server, browser)).toHaveProperty('error', 'interaction_required')
    for (const path of ['/account/factors/passkey', '/account/factors/authenticator'])
      expect(pathOf(await browser.open(path)), path).toBe('/account/login')
    expect(pathOf(await browser.open('/device'))).toBe('/account/second-factor')
    const question = await browser.open('/account')
    expect(pathOf(await question.submit({ code: nextCode(server, authenticatorKey) }))).toBe('/account')
    expect(await claimsOf(server, browser)).toMatchObject({ amr: ['pwd', 'otp', 'mfa'], sid: 'old-sid' })
  })

  test('ask for the terms, and hold the provider against the client', async () => {
    const server = await startMoved({
      accounts: { terms: { version: '1', url: 'https://app.example/terms' } },
      providers: [{ type: 'github', name: 'GitHub', clientId: 'unused', clientSecret: 'unused' }],
      clients: [web, app('partners', { identityProviderRestrictions: ['GitHub'] })],
    })
    const browser = browserWith(server, oldCookie(server, { claims: { idp: 'Google', amr: 'external' } }))
    expect(await silently(server, browser)).toHaveProperty('error', 'interaction_required')
    await (await browser.open('/account')).submit()
    expect(await claimsOf(server, browser)).toMatchObject({ idp: 'Google', amr: ['external'] })
    expect(await silently(server, browser, { client_id: 'partners' })).toHaveProperty(
      'error',
      'login_required',
    )
  })

  test('leave the cookie unspent while the hook is down', async () => {
    let isDown = true
    const server = await startMoved({ profile: () => (isDown ? Promise.reject(new Error('down')) : {}) })
    const browser = browserWith(server)
    expect((await browser.open('/account')).status).toBe(503)
    isDown = false
    server.clock.advance(61)
    expect(await isSignedIn(browser)).toBe(true)
  })
})

describe.each(['postern.admin', 'postern.support'])('a user with %s', (role) => {
  test('must sign in again, and then has the old session with its apps', async () => {
    const board = await noticeBoard()
    const server = await startMoved({
      clients: [app('web', { backChannelLogoutUri: board.backChannelLogoutUri })],
    })
    await server.instance.users.grantRole('mia', role)
    const browser = browserWith(server)
    expect(isLoginPage(await browser.open('/admin'))).toBe(true)
    expect(browser.cookies.has('postern.session')).toBe(false)
    expect(server.logs.map((line) => line.aspNetCookie)).toContain(
      'refused: an admin or a support user must sign in again',
    )

    expect(await isSignedIn(await withPassword(server, browser))).toBe(true)
    await signOut(browser)
    expect(sidsAt(board)).toEqual(['old-sid'])
  })

  test('gains nothing through a session or a token from before they had it', async () => {
    const server = await startMoved({ clients: [{ ...web, allowedScopes: ['openid', 'postern.admin'] }] })
    const browser = browserWith(server)
    const scope = 'openid postern.admin offline_access'
    const tokens = await tokensOf(server, browser, { scope })
    await server.instance.users.grantRole('mia', role)

    expect(isLoginPage(await browser.open('/admin'))).toBe(true)
    expect(await silently(server, browser, { scope })).toHaveProperty('error', 'login_required')
    expect(await outcomeOf(refresh(server, tokens))).toBe('invalid_grant')
    expect((await adminApi(server, tokens)('GET /users')).status).toBe(403)
    const afresh = await tokensOf(server, await withPassword(server, browser), { scope })
    expect((await adminApi(server, afresh)('GET /users')).status).toBe(200)
  })
})

describe('signing out', () => {
  /** The hint stands for the old server's: it is signed with a key that is valid here, and has the old `sid`. */
  async function startWithApps() {
    const board = await noticeBoard()
    const server = await startMoved({
      clients: [
        app('web'),
        app('back', { backChannelLogoutUri: board.backChannelLogoutUri }),
        app('front', { frontChannelLogoutUri: 'https://app.example/front' }),
      ],
    })
    const id_token_hint = (await tokensOf(server, browserWith(server))).id_token
    for (const table of ['sessions', 'aspnet_sessions'])
      await query(server.config.database, `delete from ${table}`)
    const cookie = oldCookie(server, {
      properties: { client_list: clientList('web', 'back', 'front', 'gone') },
    })
    return { server, board, cookie, request: { id_token_hint, post_logout_redirect_uri: farewell } }
  }

  test("as the first request here tells the old server's apps, without a question", async () => {
    const { server, board, cookie, request } = await startWithApps()
    const browser = browserWith(server, cookie)
    expect((await endSession(browser, request)).text).toContain('https://app.example/front?sid=old-sid')
    expect(sidsAt(board)).toEqual(['old-sid'])
    expect([...browser.cookies.keys()]).toEqual([])
    expect(await verdictOn(server, cookie)).toBe(usedBefore)
  })

  test('by a hint alone ends a cookie that comes later, whose apps can still be told', async () => {
    const { server, board, cookie, request } = await startWithApps()
    expect((await endSession(userAgent(server), request)).location).toBe(farewell)
    const browser = browserWith(server, cookie)
    expect(await isSignedIn(browser)).toBe(false)
    expect(await verdictOn(server, cookie)).toBe(usedBefore)
    await signOut(browser)
    expect(sidsAt(board)).toEqual(['old-sid'])
  })

  test('by a hint without a sid asks, unless the hint is of the same user and of an app of the old session', async () => {
    const server = await startMoved({ clients: [app('web'), app('other')] })
    const holders = [
      ['id-bo', 'web'],
      ['id-mia', 'other'],
      ['id-mia', 'web'],
    ]
    await importInto(server, {
      users: [user('bo')],
      grants: holders.map(([subjectId, clientId]) =>
        grant(server, 'refresh_token', subjectId + clientId, { subjectId, clientId }),
      ),
    })
    const browser = browserWith(server)
    const wasAsked = []
    for (const [subjectId, clientId] of holders) {
      const { id_token } = await refresh(server, { refresh_token: subjectId + clientId }, {}, clientId)
      const page = await endSession(browser, { id_token_hint: id_token, post_logout_redirect_uri: farewell })
      wasAsked.push([page.location !== farewell, await isSignedIn(browser)])
    }
    expect(wasAsked).toEqual([
      [true, true],
      [true, true],
      [false, false],
    ])
  })

  test('by a hint wins against a cookie that arrives at the same moment', async () => {
    const { server, cookie, request } = await startWithApps()
    const other = await server.anotherNode()
    for (let round = 0; round < 10; round++) {
      await query(server.config.database, 'delete from aspnet_sessions')
      const browser = browserWith(server, cookie)
      await Promise.all([browser.open('/connect/checksession'), endSession(userAgent(other), request)])
      expect(await isSignedIn(browser)).toBe(false)
      await query(server.config.database, 'delete from sessions')
    }
  })
})

test("the check-session frame, as the first request here, finds the old server's session_state unchanged", async () => {
  const server = await startMoved()
  const browser = browserWith(server)
  await browser.open('/connect/checksession')
  expect(browser.cookies.get('postern.sid')).toBe('old-sid')
  const [digest, salt] = (await silently(server, browser)).session_state.split('.')
  expect(digest).toBe(hash('sha256', `webhttps://app.exampleold-sid${salt}`, 'base64url'))
})

test('a key ring that cannot be opened stops the start, and the doctor says what is wrong with one', async () => {
  const server = await startMoved()
  const encrypted = keyXml({ id: oldKey.id.replace('00', 'ff'), secret: encryptedBy('DpapiXmlDecryptor') })
  async function findingsOn(setting) {
    const findings = await examineInstallation(settingsOf(server, { aspNetCookies: setting }), {})
    return findings.filter(
      ({ code, subject }) => subject.startsWith(setting.keyRing) || /^(?:aspnet|key-ring)-/.test(code),
    )
  }
  const codesOn = async (setting) => (await findingsOn(setting)).map(({ code }) => code)

  expect(await codesOn(aspNetCookies())).toEqual(['aspnet-cookies-on'])
  expect(await codesOn(aspNetCookies({ until: '2020-01-01' }, {}))).toEqual(['aspnet-cookies-over'])
  const mixed = aspNetCookies({}, { 'a.xml': keyXml(), 'b.xml': encrypted })
  expect(await codesOn(mixed)).toEqual(['key-ring-key-ignored', 'aspnet-cookies-on'])
  chmodSync(mixed.keyRing, 0o755)
  chmodSync(join(mixed.keyRing, 'a.xml'), 0o644)
  expect(await codesOn(mixed)).toContain('file-readable')

  const closed = aspNetCookies({}, { 'b.xml': encrypted })
  const advice = 'is encrypted with Windows DPAPI. Export the keys unencrypted on the old server'
  expect((await findingsOn(closed))[0]).toMatchObject({
    severity: 'error',
    message: expect.stringContaining(advice),
  })
  await expect(server.anotherNode({ aspNetCookies: closed })).rejects.toThrow(advice)
})
