import { describe, expect, test } from 'vitest'
import { isLoginPage, requestTokens, signIn, userTokens } from '../../../support/oauth.js'
import { password, startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { app, outcomeOf, passwordTokens } from '../../oauth/requests.js'

describe('a token exchange', () => {
  const gateway = {
    ...app,
    clientId: 'gateway',
    clientSecrets: ['gateway-secret'],
    allowedGrantTypes: ['token_exchange'],
  }
  const exchange = (server, { access_token }) =>
    requestTokens(server, 'gateway', {
      grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
      subject_token: access_token,
      subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
    })

  test('is refused for a user who is inactive for the exchanging client alone', async () => {
    const profile = ({ user, client }) => ({
      active: user.username !== 'bo' || client.clientId !== 'gateway',
    })
    const server = await startServer({ clients: [app, gateway], profile })
    expect(await outcomeOf(exchange(server, await passwordTokens(server)))).toBe('issued')
    const tokens = await passwordTokens(server, { username: 'bo' })
    expect(await outcomeOf(exchange(server, tokens))).toBe('invalid_request')
    expect(server.lastReason()).toBe('subject_token: the user is not active')
  })

  test('is refused for a provider that the exchanging client does not accept', async () => {
    const server = await startServer({
      providers: [{ type: 'github', clientId: 'unused', clientSecret: 'unused' }],
      clients: [
        { ...app, allowedGrantTypes: ['partner'] },
        { ...gateway, identityProviderRestrictions: ['github'] },
      ],
      grants: { partner: ({ params: { idp } }) => ({ subject: 'u-ada', idp }) },
    })
    const tokensBy = (idp) => requestTokens(server, 'app', { grant_type: 'partner', idp })
    expect(await outcomeOf(exchange(server, await tokensBy('github')))).toBe('issued')
    expect(await outcomeOf(exchange(server, await tokensBy('google')))).toBe('invalid_request')
    expect(server.lastReason()).toBe('subject_token: this client does not accept that provider')
  })

  test('is open to a service that has no sign-in page, and so has local login switched off', async () => {
    const server = await startServer({ clients: [app, { ...gateway, enableLocalLogin: false }] })
    expect(await outcomeOf(exchange(server, await passwordTokens(server)))).toBe('issued')
  })

  test('tells the hook the tenant that the subject token was issued for', async () => {
    const profile = ({ client, tenant }) => ({ active: client.clientId !== 'gateway' || tenant === 'north' })
    const server = await startServer({ clients: [web, gateway], profile })
    const tokensFor = (tenant) => userTokens(server, 'ada', { acr_values: `tenant:${tenant}` })
    expect(await outcomeOf(exchange(server, await tokensFor('north')))).toBe('issued')
    expect(await outcomeOf(exchange(server, await tokensFor('south')))).toBe('invalid_request')
  })
})

describe('an inactive user', () => {
  const signInAtAccount = async (browser, username) =>
    (await browser.open('/account')).submit({ username, password })

  test('cannot sign in at /account, where a hook that reads its client still works', async () => {
    const clients = []
    function profile({ user, client }) {
      clients.push(client)
      return { active: user.username !== 'bo' && client.properties.closed !== 'yes' }
    }
    const server = await startServer({ profile })
    const browser = userAgent(server)
    const refused = await signInAtAccount(browser, 'bo')
    expect([refused.status, server.lastReason()]).toEqual([403, 'the user is not active'])
    expect(browser.cookies.has('postern.session')).toBe(false)
    expect(clients).toEqual([{ clientId: server.issuer, properties: {} }])

    const page = await signInAtAccount(browser, 'ada')
    expect([page.status, page.url.pathname]).toEqual([200, '/account'])
  })

  test('loses the pages of a session that they have, and can still sign out', async () => {
    let active = true
    const server = await startServer({ profile: () => ({ active }) })
    const { browser } = await signIn(server)
    active = false
    expect(isLoginPage(await browser.open('/account'))).toBe(true)
    await (await browser.open('/account/logout')).submit()
    expect(browser.cookies.has('postern.session')).toBe(false)
  })

  test("is sent back to the app with login_required, and ends nobody else's session", async () => {
    const server = await startServer({ profile: ({ user }) => ({ active: user.username !== 'bo' }) })
    const { browser } = await signIn(server)
    const answer = await signIn(server, 'bo', { prompt: 'login' }, browser)
    expect(answer).toMatchObject({ error: 'login_required', state: 'the state' })
    expect((await browser.open('/account')).text).toContain('ada@example.com')
  })

  test('gets no session from a hook that fails', async () => {
    const server = await startServer({ profile: () => Promise.reject(new Error('the directory is down')) })
    const browser = userAgent(server)
    expect((await signInAtAccount(browser, 'ada')).status).toBe(503)
    expect(browser.cookies.has('postern.session')).toBe(false)
  })
})
