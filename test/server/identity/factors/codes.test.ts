import { can, principalFrom, secondFactor } from 'postern/policy'
import { expect, test } from 'vitest'
import { createVault } from '../../../../src/server/core/vault.js'
import { saveAuthenticator } from '../../../../src/server/identity/factors/authenticator.js'
import { saveRecoveryCodes } from '../../../../src/server/identity/factors/recovery-codes.js'
import { openStore } from '../../../../src/server/store/index.js'
import { masterKey } from '../../../support/database.js'
import { authorizeRequest, signIn } from '../../../support/oauth.js'
import { password, startServer } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import {
  addApp,
  claimsFrom,
  codeAt,
  confirmChange,
  follow,
  formWith,
  keyOn,
  multiFactor,
  nextCode,
  openAs,
  pathOf,
  recoveryCodesOn,
  userWithApp,
} from './factors.js'

const secondStep = '/account/second-factor'
const atSecondStep = async (server, username = 'ada') => (await openAs(server, username)).page
const isAccepted = (page) => pathOf(page) === '/account/factors'

test('a password and a code sign in, and the tokens say so in the way that policies read', async () => {
  const server = await startServer()
  const { key } = await userWithApp(server)
  const { page, request, browser } = await signIn(server)
  expect(pathOf(page)).toBe(secondStep)
  expect(pathOf(await browser.open('/account'))).toBe('/account/login')

  const code = nextCode(server, key).replace(/.../, '$& ')
  const { id, access } = await claimsFrom(server, request, await page.submit({ code }))
  expect(id).toMatchObject({ amr: ['pwd', 'otp', 'mfa'], acr: multiFactor })
  expect(can(principalFrom(access), secondFactor())).toBe(true)
  expect(JSON.stringify(server.logs)).not.toContain(key)
})

test('the set-up link writes a space as %20, and a key counts only once a code confirms it', async () => {
  const server = await startServer({ branding: { name: 'North Shop' } })
  const { browser } = await openAs(server, 'ada')
  const offer = await browser.open('/account/factors/authenticator')
  expect(offer.text).toContain('otpauth://totp/North%20Shop:ada?issuer=North%20Shop&amp;secret=')
  expect(keyOn(offer)).toHaveLength(32)

  const again = await offer.submit({ code: 'äöüäöü' })
  expect([again.status, keyOn(again)]).toEqual([400, keyOn(offer)])
  expect((await offer.submit({ offer: 'damaged', code: '123456' })).text).toContain('That key had expired')
  expect((await signIn(server)).code).toBeDefined()
})

test('a code works once, even when two browsers send it together, and the one from set-up never', async () => {
  const server = await startServer()
  const { key, offer } = await userWithApp(server)
  const pages = [await atSecondStep(server), await atSecondStep(server)]
  const first = codeAt(key, server.clock.now())
  expect((await pages[0].submit({ code: first })).status).toBe(400)

  const code = nextCode(server, key)
  const answers = await Promise.all(pages.map((page) => page.submit({ code })))
  expect(answers.filter(isAccepted)).toHaveLength(1)

  await offer.submit({ code: first })
  expect((await (await atSecondStep(server)).submit({ code })).status).toBe(400)
})

test('a code may be one step early or late, and no more', async () => {
  const server = await startServer()
  const { key } = await userWithApp(server)
  server.clock.advance(300)
  const tryCode = async (seconds) =>
    isAccepted(
      await (await atSecondStep(server)).submit({ code: codeAt(key, server.clock.now() + seconds * 1000) }),
    )
  expect([await tryCode(-60), await tryCode(60), await tryCode(-30), await tryCode(30)]).toEqual([
    false,
    false,
    true,
    true,
  ])
})

test('parallel guesses get five tries, and the right password does not bring more', async () => {
  const server = await startServer()
  const { key, recoveryCodes } = await userWithApp(server)
  await (await atSecondStep(server)).submit({ code: 'wrong' })
  const page = await atSecondStep(server)
  const answers = await Promise.all(
    Array.from({ length: 20 }, (_, guess) => page.submit({ code: `wrong${guess}` })),
  )
  expect(answers.filter(({ status }) => status === 400)).toHaveLength(4)

  const later = await atSecondStep(server)
  expect((await later.submit({ code: nextCode(server, key) })).status).toBe(429)
  expect((await later.submit({ code: recoveryCodes[0] })).text).toContain('too many wrong codes')
  server.clock.advance(300)
  expect(isAccepted(await later.submit({ code: recoveryCodes[0] }))).toBe(true)
})

test('a recovery code works once, for its owner, in any case, until new ones are made', async () => {
  const server = await startServer()
  const { recoveryCodes, browser } = await userWithApp(server)
  await userWithApp(server, 'bo')
  const [code, another] = recoveryCodes
  expect(new Set(recoveryCodes).size).toBe(10)
  expect((await (await atSecondStep(server, 'bo')).submit({ code })).status).toBe(400)

  const attempt = await signIn(server)
  const form = await follow(attempt.browser, attempt.page, 'Use a recovery code')
  const { id } = await claimsFrom(server, attempt.request, await form.submit({ code: code.toLowerCase() }))
  expect(id.amr).toEqual(['pwd', 'recovery', 'mfa'])
  const page = await atSecondStep(server)
  expect((await page.submit({ code })).status).toBe(400)

  const list = await browser.open('/account/factors')
  expect(list.text).toContain('You have 9 left')
  const [renewed] = recoveryCodesOn(await confirmChange(list, 'renewCodes'))
  expect((await page.submit({ code: another })).status).toBe(400)
  expect(isAccepted(await page.submit({ code: renewed }))).toBe(true)
})

test("a key and codes in ASP.NET Core Identity's shapes work, and are not stored as they are", async () => {
  const server = await startServer()
  const vault = createVault(Buffer.from(masterKey, 'base64'))
  const { database, clock } = server.config
  const store = await openStore({ database, clock, masterKeyFingerprint: vault.fingerprint })
  const key = 'GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ'
  const codes = ['09af31c7', '40318822', 'K7M2Q-XW9BD']
  await saveAuthenticator({ vault }, store, 'u-ada', key)
  await saveRecoveryCodes({ vault }, store, 'u-ada', codes)
  expect(JSON.stringify(await store.factors.authenticators.of('u-ada'))).not.toContain(key)
  expect(await store.factors.recoveryCodes.spend('u-ada', codes[1])).toBe(false)
  await store.close()

  // RFC 6238, appendix B.
  expect(codeAt(key, 59_000)).toBe('287082')
  for (const code of [...codes, nextCode(server, key)])
    expect(isAccepted(await (await atSecondStep(server)).submit({ code })), code).toBe(true)
})

test('the password alone cannot add a factor beside the one that the user has', async () => {
  const server = await startServer()
  const { browser: earlier } = await openAs(server, 'ada')
  const offer = await earlier.open('/account/factors/authenticator')
  await userWithApp(server)

  expect(pathOf(await offer.submit({ code: codeAt(keyOn(offer), server.clock.now()) }))).toBe(secondStep)
  expect(pathOf(await earlier.open('/account/factors'))).toBe(secondStep)
  const { browser, page } = await openAs(server, 'ada')
  expect(pathOf(await browser.open(`/account/factors/authenticator${page.url.search}`))).toBe(secondStep)
})

test('the second step ends after 15 minutes, works once, and only in its own browser', async () => {
  const server = await startServer()
  const { key } = await userWithApp(server)
  const slow = await atSecondStep(server)
  server.clock.advance(900)
  expect(pathOf(await slow.submit({ code: nextCode(server, key) }))).toBe('/account/login')

  const { browser, page } = await openAs(server, 'ada')
  expect(pathOf(await userAgent(server).open(page.url))).toBe('/account/login')
  const copy = userAgent(server)
  for (const [name, value] of browser.cookies) copy.cookies.set(name, value)
  expect(isAccepted(await page.submit({ code: nextCode(server, key) }))).toBe(true)
  expect(pathOf(await (await copy.open(page.url)).submit({ code: nextCode(server, key) }))).toBe(
    '/account/login',
  )
})

test('"keep me signed in" and a request for a new sign-in both survive the second step', async () => {
  const server = await startServer()
  const { key } = await userWithApp(server)
  const browser = userAgent(server)
  const login = await browser.open(authorizeRequest(server, { prompt: 'login' }).url)
  const page = await login.submit({ username: 'ada', password, rememberMe: 'yes' })
  server.clock.advance(600)
  expect((await page.submit({ code: nextCode(server, key) })).location).toContain('code=')
  server.clock.advance(5 * 86_400)
  expect(pathOf(await browser.open('/account'))).toBe('/account')
})

test('changing factors takes a recent sign-in', async () => {
  const server = await startServer()
  const { browser } = await userWithApp(server)
  const list = await browser.open('/account/factors')
  server.clock.advance(601)
  expect(pathOf(await list.submit({}, formWith(list, 'removeAuthenticator')))).toBe('/account/login')
  expect(pathOf(await browser.open('/account/factors/authenticator'))).toBe('/account/login')
  expect(pathOf(await atSecondStep(server))).toBe(secondStep)
})

test('a new app replaces the old, and removing it leaves the password enough', async () => {
  const server = await startServer()
  const { browser, key } = await userWithApp(server)
  const replaced = await addApp(server, browser)
  expect(replaced.recoveryCodes).toEqual([])
  const page = await atSecondStep(server)
  expect((await page.submit({ code: nextCode(server, key) })).status).toBe(400)
  expect(isAccepted(await page.submit({ code: nextCode(server, replaced.key) }))).toBe(true)

  const list = await browser.open('/account/factors')
  await confirmChange(list, 'removeAuthenticator')
  expect((await signIn(server)).code).toBeDefined()
})

test('the second step speaks the language that the app asked for', async () => {
  const server = await startServer()
  await userWithApp(server)
  const { page } = await signIn(server, 'ada', { ui_locales: 'de' })
  expect((await page.submit({ code: ' ' })).text).toContain('Geben Sie den Code ein.')
})
