import { decodeJwt } from 'jose'
import { describe, expect, test } from 'vitest'
import { answerIn, authorizeRequest, isLoginPage } from '../../../support/oauth.js'
import { startGitHub } from '../../../support/providers/github.js'
import { startGoogle } from '../../../support/providers/google.js'
import {
  callbackFrom,
  claimsThrough,
  leaveFor,
  problemOn,
  signInThrough,
  startWith,
  tokensThrough,
} from '../../../support/providers/journey.js'
import { answer } from '../../../support/providers/stand-in.js'
import { web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'

const tokenPath = '/login/oauth/access_token'

describe('the way there', () => {
  test("the request has PKCE, the extra scopes and ASP.NET's redirect URI, and tokens name the provider", async () => {
    const settings = { name: 'GitHub', scopes: ['read:org'], authorizationParams: { allow_signup: 'false' } }
    const [server, github] = await startWith([[startGitHub, settings]])
    const { id_token } = await tokensThrough(server, 'GitHub')
    expect(decodeJwt(id_token)).toMatchObject({ idp: 'GitHub', amr: ['external'] })
    expect(github.calls[0].query).toMatchObject({
      redirect_uri: `${server.url}/signin-github`,
      scope: 'user:email read:org',
      code_challenge_method: 'S256',
      allow_signup: 'false',
    })
  })

  test('an app that wants a fresh sign-in has the provider ask again', async () => {
    const [server] = await startWith([startGoogle])
    const promptFor = async (changes) =>
      new URL((await leaveFor(server, 'google', changes)).page.location).searchParams.get('prompt')
    expect(await promptFor({})).toBeNull()
    expect(await promptFor({ prompt: 'login' })).toBe('select_account')
    expect(await promptFor({ max_age: '60' })).toBe('select_account')
    await expect(tokensThrough(server, 'google', { prompt: 'login' })).resolves.toHaveProperty('id_token')
  })

  test("a client's restriction holds against a typed URL and against a session from elsewhere", async () => {
    const strict = { ...web, clientId: 'strict', identityProviderRestrictions: ['google'] }
    const [server] = await startWith([startGoogle, startGitHub], { clients: [web, strict] })
    const { browser, code } = await signInThrough(server, 'github', { scope: 'openid' })
    expect(code).toBeDefined()

    const login = await browser.open(
      authorizeRequest(server, { client_id: 'strict', acr_values: 'idp:github' }).url,
    )
    expect(isLoginPage(login)).toBe(true)
    expect(login.text).toContain('Continue with Google')
    expect(login.text).not.toContain('GitHub')
    expect(problemOn(await browser.open(`/account/login/github${login.url.search}`))).toBe('notAccepted')
  })

  test('a return URL on another site is dropped', async () => {
    const [server] = await startWith([startGitHub])
    const browser = userAgent(server)
    const away = await browser.open('/account/login/github?returnUrl=https://elsewhere.example/')
    expect((await browser.open(await callbackFrom(away))).url.href).toBe(`${server.url}/account`)
  })
})

describe('the way back', () => {
  const stateSentBy = (page) => new URL(page.location).searchParams.get('state')

  test("the provider gets a short state, however long the app's is, and tabs finish in any order", async () => {
    const [server] = await startWith([startGitHub])
    const browser = userAgent(server)
    const tabs = []
    for (const state of ['a', 'b'.repeat(390), 'c'.repeat(2000)]) {
      tabs.unshift({ state, ...(await leaveFor(server, 'github', { state }, browser)) })
    }
    for (const { state, page } of tabs) {
      expect(stateSentBy(page)).toHaveLength(32)
      expect(answerIn(await browser.open(await callbackFrom(page)))).toMatchObject({
        state,
        code: expect.any(String),
      })
    }
    const again = await browser.open(await callbackFrom(tabs[0].page))
    expect([problemOn(again), again.text]).toEqual(['expired', expect.stringContaining('Back to web')])
  })

  test('a login state that is too long for cookies travels in the URL', async () => {
    const [server] = await startWith([startGitHub])
    const browser = userAgent(server)
    const returnUrl = `/account?note=${'a'.repeat(6000)}`
    const page = await browser.open(`/account/login/github?${new URLSearchParams({ returnUrl })}`)
    expect(stateSentBy(page).length).toBeGreaterThan(6000)
    expect((await browser.open(await callbackFrom(page))).url.href).toBe(server.url + returnUrl)
  })

  test("a login state's cookie is worth nothing in another browser", async () => {
    const [server, github] = await startWith([startGitHub])
    const { browser, page } = await leaveFor(server, 'github')
    const other = userAgent(server)
    const name = `postern.login.${stateSentBy(page)}.0`
    other.cookies.set(name, browser.cookies.get(name))
    expect(problemOn(await other.open(await callbackFrom(page)))).toBe('expired')
    expect(server.logs.map(({ reason }) => reason)).toContain('it was begun in another browser or session')
    expect(github.callsTo(tokenPath)).toEqual([])
  })

  test('an answer works only in its own browser, at its own provider, in time, and once', async () => {
    const [server, github] = await startWith([startGitHub, startGoogle])
    const { browser, page } = await leaveFor(server, 'github')
    const callback = await callbackFrom(page)
    expect(problemOn(await userAgent(server).open(callback))).toBe('expired')
    expect(problemOn(await browser.open(callback.replace('signin-github', 'signin-google')))).toBe('expired')
    expect(problemOn(await browser.open(callback.replace('state=', 'state=A')))).toBe('expired')
    expect(problemOn(await browser.open('/signin-github'))).toBe('expired')
    expect(problemOn(await browser.open(callback.replace('iss=', 'iss=x')))).toBe('failed')
    expect(github.callsTo(tokenPath)).toEqual([])

    expect(answerIn(await browser.open(callback))).toHaveProperty('code')
    expect(problemOn(await browser.open(await callbackFrom(page)))).toBe('expired')

    const late = await leaveFor(server, 'github')
    server.clock.advance(15 * 60)
    const stopped = await late.browser.open(await callbackFrom(late.page))
    expect([problemOn(stopped), stopped.text]).toEqual(['expired', expect.stringContaining('Back to web')])
  })

  test("a cancelled sign-in is explained in the app's language, and can go back to the app", async () => {
    const [server, github] = await startWith([startGitHub])
    github.cancels = true
    const { page } = await signInThrough(server, 'github', { ui_locales: 'de' })
    expect(page.text).toContain('Die Anmeldung mit GitHub wurde abgebrochen.')
    // The app named the provider, so the sign-in page would lead straight back to it.
    expect(page.text).not.toContain('Anders anmelden')
    expect(answerIn(await page.submit())).toMatchObject({ error: 'access_denied', state: 'the state' })
  })

  test('whatever a provider does wrong, the user gets a page and the operator a reason', async () => {
    const [server, github] = await startWith([[startGitHub, { timeout: 1 }]])
    for (const [reply, problem, reason] of [
      [() => answer({}, 503), 'unavailable', 'answered with status 503'],
      [() => new Promise(() => {}), 'unavailable', 'gave no answer within 1000 ms'],
      [() => new Response('<html>'), 'failed', 'no tokens'],
      [() => answer({ access_token: 7 }), 'failed', 'unusable'],
      [() => answer({ access_token: 'a\nsecret' }), 'failed', 'not printable'],
      [() => new Response('x'.repeat(2 ** 21)), 'failed', 'more than'],
      [() => Response.redirect(`${github.url}/moved`, 307), 'failed', 'status 307'],
    ]) {
      github.instead[tokenPath] = reply
      const outcome = await signInThrough(server, 'github')
      expect([outcome.problem, server.lastReason()]).toEqual([problem, expect.stringContaining(reason)])
      expect(outcome.page.text).toContain('Try GitHub again')
    }
    expect(github.callsTo('/moved')).toEqual([])
  })

  test('a provider that is down does not keep the server from starting, and is used once it is back', async () => {
    const [server, google] = await startWith([startGoogle])
    google.instead['/.well-known/openid-configuration'] = () => answer({}, 503)
    await server.restart()
    expect((await signInThrough(server, 'google')).problem).toBe('unavailable')
    google.instead = {}
    expect(await signInThrough(server, 'google')).toHaveProperty('code')
  })

  test('made-up codes are throttled before they reach the provider', async () => {
    const [server, github] = await startWith([startGitHub], { limits: { failedSignInsPerMinute: 2 } })
    const { browser, page } = await leaveFor(server, 'github')
    const callback = (await callbackFrom(page)).replace('code=', 'code=x')
    for (const problem of ['failed', 'failed', 'throttled']) {
      expect(problemOn(await browser.open(callback))).toBe(problem)
    }
    expect(github.callsTo(tokenPath)).toHaveLength(2)
  })
})

describe('who gets an account', () => {
  test.each([
    ['open', undefined, undefined],
    ['invite', undefined, 'noAccount'],
    ['closed', undefined, 'noAccount'],
    ['closed', 'open', undefined],
    ['open', 'closed', 'noAccount'],
  ])(
    'with registration %s, and %s at the provider, the problem is %s',
    async (registration, own, problem) => {
      const [server] = await startWith([[startGitHub, { registration: own }]], { accounts: { registration } })
      const outcome = await signInThrough(server, 'github')
      expect([outcome.problem, 'code' in outcome]).toEqual([problem, !problem])
    },
  )

  test('first sign-ins at the same time make one account, with the default roles', async () => {
    const [server] = await startWith([startGitHub], {
      accounts: { registration: 'open', defaultRoles: ['Reader'] },
    })
    const all = await Promise.all([1, 2, 3].map(() => claimsThrough(server, 'github')))
    expect(all).toEqual(Array(3).fill(expect.objectContaining({ sub: all[0].sub, role: 'Reader' })))
  })

  test('a matching address never opens an account, and one that is not verified reveals none', async () => {
    const users = [{ id: 'u-mia', username: 'mia', email: 'Mia@Example.com', emailConfirmed: true }]
    const [server, github] = await startWith([startGitHub], { users })
    const { problem, browser } = await signInThrough(server, 'github')
    expect(problem).toBe('emailInUse')
    expect(isLoginPage(await browser.open('/account'))).toBe(true)

    github.person.emails[1].verified = false
    expect((await claimsThrough(server, 'github')).sub).not.toBe('u-mia')
  })

  test("nor does an address in the host's own table", async () => {
    const mia = { id: 'h-1', username: 'mia', email: 'mia@example.com' }
    const userStore = { findById: () => mia, findByName: () => mia, verifyPassword: () => false }
    const [server] = await startWith([startGitHub], { userStore })
    expect((await signInThrough(server, 'github')).problem).toBe('emailInUse')
  })

  test('a disabled user stays out, and a deleted one starts afresh', async () => {
    const [server] = await startWith([startGitHub])
    const { sub } = await claimsThrough(server, 'github')
    await server.instance.users.disable(sub)
    expect((await signInThrough(server, 'github')).problem).toBe('disabled')
    await server.instance.users.delete(sub)
    expect((await claimsThrough(server, 'github')).sub).not.toBe(sub)
  })

  test('a provider is no way round a second factor', async () => {
    const [server] = await startWith([startGitHub], { client: { requireSecondFactor: true } })
    const { code, page } = await signInThrough(server, 'github')
    expect([code, page.url.pathname]).toEqual([undefined, expect.stringMatching(/factor/)])
  })
})
