import { describe, expect, test } from 'vitest'
import { authorizeRequest, basic, isLoginPage, post, signIn } from '../../../support/oauth.js'
import { orders, password, startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import {
  codeAt,
  follow,
  formWith,
  keyOn,
  nextCode,
  openAs,
  pathOf,
  recoveryCodesOn,
  softPasskey,
  startOnLocalhost,
  submitPasskey,
  userWithApp,
} from '../../identity/factors/factors.js'

const ada = { username: 'ada', password }
const linkTo = (page, text) => new RegExp(`href="([^"]+)"[^>]*>${text}<`).exec(page.text)?.[1]

describe('a form that comes after the sign-in has stopped being recent', () => {
  test('still adds the authenticator that was shown in time, but gets no new key', async () => {
    const server = await startServer()
    const { page } = await openAs(server, 'ada', '/account/login?returnUrl=/account/factors/authenticator')
    server.clock.advance(700)
    expect(isLoginPage(await page.submit({ offer: '', code: '1' }))).toBe(true)
    const again = await page.submit({ code: 'wrong' })
    expect(recoveryCodesOn(await again.submit({ code: nextCode(server, keyOn(page)) }))).toHaveLength(10)
  })

  test('still adds the passkey that the device has made, but gets no new challenge', async () => {
    const server = await startOnLocalhost()
    const { page } = await openAs(server, 'ada', '/account/login?returnUrl=/account/factors/passkey')
    server.clock.advance(700)
    const empty = await submitPasskey(page, '')
    expect([isLoginPage(empty), empty.text.includes('was not saved')]).toEqual([true, true])
    expect(recoveryCodesOn(await submitPasskey(page, softPasskey(server).create(page)))).toHaveLength(10)
  })

  test('says that it was not saved once it is too late, and the scanned key works after a new sign-in', async () => {
    const server = await startServer()
    const { browser } = await openAs(server, 'ada')
    const page = await browser.open('/account/factors/authenticator?returnUrl=/account/factors')
    server.clock.advance(1501)
    const login = await page.submit({ code: codeAt(keyOn(page), server.clock.now()) })
    expect(login.text).toContain('was not saved')
    const again = await follow(browser, await login.submit(ada), 'Set up an authenticator app')
    expect(keyOn(again)).toBe(keyOn(page))
  })

  test('says that a new password was not saved, and leads back to its form', async () => {
    const server = await startServer()
    const { page } = await openAs(server, 'ada', '/account/password')
    server.clock.advance(601)
    const login = await page.submit({ currentPassword: password, newPassword: 'quite another password' })
    expect(login.text).toContain('was not saved')
    expect(pathOf(await login.submit(ada))).toBe('/account/password')
  })
})

describe('an error page', () => {
  test.each([
    [{}, 'https://app.example/'],
    [{ clientUri: 'https://app.example/shop' }, 'https://app.example/shop'],
  ])('leads back to the app when a sign-in has been open for a day', async (settings, url) => {
    const server = await startServer({ clients: [{ ...web, clientName: 'Shop', ...settings }] })
    const browser = userAgent(server)
    const login = await browser.open(authorizeRequest(server).url)
    server.clock.advance(86_401)
    for (const page of [await login.submit(ada), await browser.open(login.url)]) {
      expect([page.status, linkTo(page, 'Back to Shop')]).toEqual([400, url])
      expect(page.text).toContain('This sign-in has expired')
    }
  })

  test('opens a form again whose session has changed, and "Forgot password" needs no session', async () => {
    const server = await startServer({ clients: [{ ...web, requireConsent: true }] })
    const browser = userAgent(server)
    const forgot = await browser.open('/account/forgot-password')
    const { page: consent } = await signIn(server, 'ada', {}, browser)
    await (await browser.open('/account/login')).submit({ username: 'bo', password })

    const [field] = forgot.forms[0].fields.at(-1)
    expect((await forgot.submit({ [field]: 'nobody@example.com' })).status).toBe(200)
    const refused = await consent.submit({ decision: 'allow' })
    expect(refused.status).toBe(403)
    const again = await follow(browser, refused, 'Try again')
    expect((await again.submit({ decision: 'allow' })).location).toContain('code=')
  })

  test('tells someone who is no admin who they are, and an unknown URL leads to the account', async () => {
    const server = await startServer()
    const { browser, page } = await openAs(server, 'bo', '/admin')
    expect([page.status, linkTo(page, 'Sign out')]).toEqual([403, '/account/logout'])
    expect(page.text).toContain('You are signed in as <strong>bo</strong>')
    expect(linkTo(page, 'Sign in as someone else')).toBe('/account/login?returnUrl=%2Fadmin')

    const unknown = await browser.open('/nowhere', { headers: { accept: 'text/html' } })
    expect([unknown.status, linkTo(unknown, 'Go to your account')]).toEqual([404, '/account'])
  })
})

describe('the second step', () => {
  async function twoTabs(server, other = ada) {
    const browser = userAgent(server)
    const tab = async (state, user) =>
      (await browser.open(authorizeRequest(server, { state }).url)).submit(user)
    return [await tab('older', ada), await tab('newer', other)]
  }

  test('can be finished in the older of two tabs, and the other then goes on too', async () => {
    const server = await startServer()
    const { key } = await userWithApp(server)
    const [older, newer] = await twoTabs(server)
    expect((await older.submit({ code: nextCode(server, key) })).location).toMatch(/code=.*state=older/)
    expect((await newer.submit({ code: nextCode(server, key) })).location).toMatch(/code=.*state=newer/)
  })

  test('says why it starts over when someone else has signed in, or it has expired', async () => {
    const server = await startServer()
    const { key } = await userWithApp(server)
    const [replaced] = await twoTabs(server, { username: 'bo', password })
    expect((await replaced.submit({ code: nextCode(server, key) })).text).toContain('That step had expired')
    const [late] = await twoTabs(server)
    server.clock.advance(901)
    expect((await late.submit({ code: nextCode(server, key) })).text).toContain('That step had expired')
  })

  test('lets a user who will not set up a factor return to the app, or sign in as another', async () => {
    const server = await startServer({ clients: [{ ...web, requireSecondFactor: true }] })
    const { browser, page } = await signIn(server)
    expect((await follow(browser, page, 'Back to web')).location).toContain('error=login_required')
    expect(isLoginPage(await follow(browser, page, 'Sign in as someone else'))).toBe(true)
  })
})

test('"Stay signed in" leads back to where the user was', async () => {
  const handoff = { targets: [{ clientId: 'web', url: 'https://app.example/portal' }] }
  const server = await startServer({ clients: [web, { ...orders, handoff }] })
  const stayUrl = async (browser, path) => linkTo(await browser.open(path), 'Stay signed in')
  const { browser } = await signIn(server)
  expect(await stayUrl(browser, '/connect/endsession?client_id=web')).toBe('https://app.example/')
  expect(await stayUrl(browser, '/connect/endsession')).toBe('https://app.example/')
  expect(await stayUrl(browser, '/account/logout')).toBe('/account')

  const linkFor = async (sub) => (await post(server, '/connect/handoff', { sub }, basic('orders'))).body.url
  const [handedOff, link] = [userAgent(server), await linkFor('u-ada')]
  await handedOff.open(link)
  expect(await stayUrl(handedOff, '/account/logout')).toBe('https://app.example/portal')
  expect((await handedOff.open(await linkFor('u-bo'))).text).toContain('href="https://app.example/portal"')
  expect(linkTo(await handedOff.open(link), 'Back to app.example')).toBe('https://app.example/portal')
})

test.each([
  ['yes', '/account'],
  ['', '/account/login'],
])('a passkey with rememberMe=%j leads to %s five days later', async (rememberMe, path) => {
  const server = await startOnLocalhost()
  const passkey = softPasskey(server)
  const { page } = await openAs(server, 'ada', '/account/login?returnUrl=/account/factors/passkey')
  await submitPasskey(page, passkey.create(page))
  const browser = userAgent(server)
  const login = await browser.open('/account/login')
  const refused = await submitPasskey(login, 'damaged', { rememberMe })
  await submitPasskey(refused, passkey.get(refused))
  server.clock.advance(5 * 86_400)
  expect(pathOf(await browser.open('/account'))).toBe(path)
})

test('new recovery codes and removing the last factor change nothing until they are confirmed', async () => {
  const server = await startServer()
  const { browser, recoveryCodes } = await userWithApp(server)
  const list = await browser.open('/account/factors')
  expect((await list.submit({}, formWith(list, 'renewCodes'))).text).toContain('Make new recovery codes?')
  expect((await list.submit({}, formWith(list, 'removeAuthenticator'))).text).toContain(
    'your last second factor?',
  )
  const { page } = await signIn(server)
  expect((await page.submit({ code: recoveryCodes[0] })).location).toContain('code=')
})
