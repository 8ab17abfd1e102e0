import { createRemoteJWKSet, decodeJwt, jwtVerify } from 'jose'
import { expect, test } from 'vitest'
import { signIn, userinfo, userTokens } from '../../../support/oauth.js'
import { startServer } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { query } from '../../store/raw-database.js'
import { app, endSession, farewell, noticeBoard, signedIn } from './apps.js'

const never = () => new Promise(() => {})
const eventually = (read) => expect.poll(read, { timeout: 20_000 })
const waiting = (server) => query(server.config.database, 'select receiver, attempts from outbox')
const logged = (server, message) => server.logs.filter(({ msg }) => msg === message)

/** A server with one client for each board, named by its key. */
const startWith = (boards, changes = {}) =>
  startServer({
    clients: Object.entries(boards).map(([id, { backChannelLogoutUri }]) =>
      app(id, { backChannelLogoutUri, ...changes }),
    ),
  })

async function signInAndOut(server, clientIds = ['web']) {
  const { browser, id_token_hint } = await signedIn(server, clientIds)
  const page = await endSession(browser, { id_token_hint, post_logout_redirect_uri: farewell })
  expect(page.location).toBe(farewell)
  return { browser, sid: decodeJwt(id_token_hint).sid }
}

test.each([true, false])(
  'the notice is a logout token for that one session, with backChannelLogoutSessionRequired %s',
  async (backChannelLogoutSessionRequired) => {
    const [web, unused] = [await noticeBoard(), await noticeBoard()]
    const server = await startWith({ web, unused }, { backChannelLogoutSessionRequired })
    const { browser, sid } = await signInAndOut(server)
    expect(web.notices).toMatchObject([{ method: 'POST', url: '/logout?app=1' }])
    expect(unused.notices).toEqual([])

    const [{ headers, logout_token }] = web.notices
    expect(headers['content-type']).toMatch(/^application\/x-www-form-urlencoded/)
    const keys = createRemoteJWKSet(new URL(`${server.url}/.well-known/openid-configuration/jwks`))
    const iat = Math.floor(server.clock.now() / 1000)
    expect((await jwtVerify(logout_token, keys, { typ: 'logout+jwt' })).payload).toEqual({
      iss: server.issuer,
      aud: 'web',
      sub: 'u-ada',
      sid,
      iat,
      nbf: iat,
      exp: iat + 300,
      jti: expect.any(String),
      events: { 'http://schemas.openid.net/event/backchannel-logout': {} },
    })

    expect((await userinfo(server, { access_token: logout_token })).status).toBe(401)
    const asHint = await endSession(browser, {
      id_token_hint: logout_token,
      post_logout_redirect_uri: farewell,
    })
    expect(asHint.location).toBeUndefined()
  },
)

test("it is signed as the client's id tokens are", async () => {
  const web = await noticeBoard()
  await signInAndOut(await startWith({ web }, { allowedIdentityTokenSigningAlgorithms: ['EdDSA'] }))
  expect(JSON.parse(Buffer.from(web.notices[0].logout_token.split('.')[0], 'base64url')).alg).toBe('EdDSA')
})

test('a client that hangs or fails holds up neither the others nor the browser', async () => {
  const boards = {
    slow: await noticeBoard(never),
    broken: await noticeBoard(() => 500),
    web: await noticeBoard(),
  }
  const server = await startWith(boards)
  await signInAndOut(server, ['slow', 'broken', 'web'])
  expect(Object.values(boards).map(({ notices }) => notices.length)).toEqual([1, 1, 1])
  // The slow one has not timed out yet.
  expect(logged(server, 'logout notice failed')).toMatchObject([{ clientId: 'broken', reason: 'status 500' }])
  expect(JSON.stringify(server.logs)).not.toContain(boards.broken.notices[0].logout_token)
})

test.each([
  ['fails', () => 503],
  ['redirects', () => 307],
  ['is under way', never],
])('a notice that %s is sent anew after a restart', async (_, first) => {
  const web = await noticeBoard((count) => (count === 1 ? first() : 204))
  const server = await startWith({ web })
  const { sid } = await signInAndOut(server)
  await server.restart()
  server.clock.advance(600)
  await eventually(() => waiting(server)).toEqual([])

  expect(web.notices.map(({ url }) => url)).toEqual(['/logout?app=1', '/logout?app=1'])
  const [earlier, later] = web.notices.map(({ logout_token }) => decodeJwt(logout_token))
  expect(later).toMatchObject({ sid, exp: earlier.exp + 600 })
  expect(later.jti).not.toBe(earlier.jti)
})

test('a refusal is final', async () => {
  const server = await startWith({ web: await noticeBoard(() => 400) })
  await signInAndOut(server)
  expect(await waiting(server)).toEqual([])
  expect(logged(server, 'logout notice given up')).toMatchObject([{ clientId: 'web', reason: 'status 400' }])
})

test('the pauses double, and after a day the server gives up', async () => {
  const server = await startWith({ web: await noticeBoard(() => 502) })
  await signInAndOut(server)
  for (const [index, pause] of [1, 2, 4].entries()) {
    await eventually(() => logged(server, 'logout notice failed')).toHaveLength(index + 1)
    const [{ due_at }] = await query(server.config.database, 'select due_at from outbox')
    expect(Number(due_at)).toBe(server.clock.now() + pause * 1000)
    server.clock.advance(pause === 4 ? 86_400 : pause)
  }
  await eventually(() => logged(server, 'logout notice given up')).toMatchObject([{ attempts: 4 }])
  expect(await waiting(server)).toEqual([])
})

/** As a node leaves them that dies before it has sent them. */
function leaveNotices(server, clientId, count, dueAt) {
  const rows = Array.from(
    { length: count },
    (_, n) =>
      `('${clientId}${n}', 'logout notice', '${clientId}', '{"userId":"u-ada","sessionId":"s${n}"}', 1, ${dueAt}, ${dueAt + 86_400_000})`,
  )
  const columns = 'id, kind, receiver, payload, attempts, due_at, expires_at'
  return query(server.config.database, `insert into outbox (${columns}) values ${rows.join()}`)
}

test('two nodes send each waiting notice once', async () => {
  const web = await noticeBoard()
  const server = await startWith({ web })
  await server.anotherNode()
  await leaveNotices(server, 'web', 40, server.clock.now() + 1000)
  server.clock.advance(2)
  await eventually(() => waiting(server)).toEqual([])
  expect(web.notices).toHaveLength(40)
  expect(new Set(web.notices.map(({ logout_token }) => decodeJwt(logout_token).sid)).size).toBe(40)
})

test('sign-outs that race on two nodes make one notice', async () => {
  const web = await noticeBoard()
  const server = await startWith({ web })
  const nodes = [server, await server.anotherNode()]
  const { id_token_hint } = await signedIn(server)
  await Promise.all(
    Array.from({ length: 20 }, (_, n) => endSession(userAgent(nodes[n % 2]), { id_token_hint })),
  )
  await eventually(() => waiting(server)).toEqual([])
  expect(web.notices).toHaveLength(1)
})

test("one client's unanswered backlog crowds out no other's retry", async () => {
  const [slow, web] = [await noticeBoard(never), await noticeBoard()]
  const server = await startWith({ slow, web })
  await leaveNotices(server, 'slow', 120, server.clock.now() + 500)
  await leaveNotices(server, 'web', 1, server.clock.now() + 600)
  server.clock.advance(1)
  await eventually(() => slow.notices).toHaveLength(50)
  server.clock.advance(1)
  await eventually(() => web.notices).toHaveLength(1)
  expect(slow.notices).toHaveLength(50)
})

test('another user signing in ends the session, and the same user does not', async () => {
  const web = await noticeBoard()
  const server = await startWith({ web })
  const { browser, tokens } = await signedIn(server)
  const { sid } = decodeJwt(tokens.id_token)
  await signIn(server, 'ada', { prompt: 'login' }, browser)
  expect(web.notices).toEqual([])
  expect((await userinfo(server, tokens)).status).toBe(200)

  const bos = await userTokens(server, 'bo', { prompt: 'login' }, browser)
  expect(web.notices.map(({ logout_token }) => decodeJwt(logout_token))).toMatchObject([
    { sub: 'u-ada', sid },
  ])
  expect(decodeJwt(bos.id_token).sid).not.toBe(sid)
  expect((await userinfo(server, tokens)).status).toBe(401)
  expect((await userinfo(server, bos)).body.sub).toBe('u-bo')
})
