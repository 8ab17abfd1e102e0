import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import {
  answerIn,
  authorizeRequest,
  isLoginPage,
  redeem,
  signIn,
  userTokens,
} from '../../../support/oauth.js'
import { password, startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'

const cookie = 'postern.session'

async function isSession(server, value) {
  const browser = userAgent(server)
  browser.cookies.set(cookie, value)
  return 'code' in answerIn(await browser.open(authorizeRequest(server, { prompt: 'none' }).url))
}

test('one sign-in serves a second app', async () => {
  const server = await startServer({
    clients: [web, { ...web, clientId: 'wiki', clientSecrets: ['wiki-secret'] }],
  })
  const browser = userAgent(server)
  const { sid, auth_time } = decodeJwt((await userTokens(server, 'ada', {}, browser)).id_token)
  server.clock.advance(60)
  const { id_token } = await userTokens(server, 'ada', { client_id: 'wiki', prompt: 'none' }, browser)
  expect(decodeJwt(id_token)).toMatchObject({ aud: 'wiki', sub: 'u-ada', sid, auth_time })
  expect(await isSession(server, sid)).toBe(false)
})

test('a session survives a restart, and ends after ten hours however much it is used', async () => {
  const server = await startServer()
  const value = (await signIn(server)).browser.cookies.get(cookie)
  await server.restart()
  server.clock.advance(35_999)
  expect(await isSession(server, value)).toBe(true)
  server.clock.advance(1)
  expect(await isSession(server, value)).toBe(false)
})

test('userSsoLifetime asks for a new sign-in sooner', async () => {
  const server = await startServer({ clients: [{ ...web, userSsoLifetime: 60 }] })
  const { browser } = await signIn(server)
  server.clock.advance(61)
  expect(isLoginPage(await browser.open(authorizeRequest(server).url))).toBe(true)
})

test('no cookie from before a sign-in is a session after it', async () => {
  const server = await startServer()
  const browser = userAgent(server)
  browser.cookies.set(cookie, 'A'.repeat(64))
  for (const username of ['ada', 'ada', 'bo']) {
    const before = browser.cookies.get(cookie)
    await signIn(server, username, { prompt: 'login' }, browser)
    expect(await isSession(server, before)).toBe(false)
    expect(await isSession(server, browser.cookies.get(cookie))).toBe(true)
  }
})

test('two tabs that wait at the sign-in page both finish, each with its own request', async () => {
  const server = await startServer()
  const browser = userAgent(server)
  const requests = ['one', 'two'].map((state) => authorizeRequest(server, { state }))
  const pages = [await browser.open(requests[0].url), await browser.open(requests[1].url)]
  for (const tab of [1, 0]) {
    const { code, state } = answerIn(await pages[tab].submit({ username: 'ada', password }))
    expect(state).toBe(requests[tab].params.state)
    await expect(redeem(server, { code, request: requests[tab] })).resolves.toHaveProperty('id_token')
  }
})
