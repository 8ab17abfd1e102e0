import { generateKeyPairSync } from 'node:crypto'
import { expect, test } from 'vitest'
import { authorizeRequest, signIn } from '../../../support/oauth.js'
import { startServer } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import {
  claimsFrom,
  formWith,
  multiFactor,
  openAs,
  pathOf,
  recoveryCodesOn,
  softPasskey,
  startOnLocalhost,
  submitPasskey,
} from './factors.js'

async function userWithPasskey(server, traits = {}, username = 'ada') {
  const { browser } = await openAs(server, username)
  const passkey = softPasskey(server, traits)
  const form = await browser.open('/account/factors/passkey')
  const page = await submitPasskey(form, passkey.create(form), { name: '<b>Laptop' })
  expect(recoveryCodesOn(page)).toHaveLength(10)
  return { browser, passkey }
}

const loginPage = (server) => userAgent(server).open('/account/login')

test.each([
  [false, 'hwk'],
  [true, 'swk'],
])('a passkey (synced: %s) signs in alone or after a password, as %s', async (synced, method) => {
  const server = await startOnLocalhost()
  const { passkey } = await userWithPasskey(server, { synced })
  const request = authorizeRequest(server)
  const login = await userAgent(server).open(request.url)
  const alone = await claimsFrom(server, request, await submitPasskey(login, passkey.get(login)))
  expect(alone.id).toMatchObject({ sub: 'u-ada', amr: [method, 'mfa'], acr: multiFactor })

  const { page, request: second } = await signIn(server)
  const after = await claimsFrom(
    server,
    second,
    await submitPasskey(page, passkey.get(page, { verifies: false })),
  )
  expect(after.id.amr).toEqual(['pwd', method, 'mfa'])
})

test('an answer that is wrong in any part is refused, with a way on', async () => {
  const server = await startOnLocalhost()
  const { passkey } = await userWithPasskey(server)
  const login = await loginPage(server)
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const answers = [
    [passkey.get(login, { origin: 'https://look-alike.example' }), /origin/],
    [passkey.get(login, { rpId: 'look-alike.example' }), /RP ID/],
    [passkey.get(login, { verifies: false }), /verif/],
    [passkey.get(login, { privateKey }), /signature/],
    [passkey.get(login, { userHandle: 'AAAA' }), /user handle/],
    [passkey.get(login, { counter: 1 }), /counter/],
    [passkey.get(await loginPage(server)), /challenge/],
    [softPasskey(server).get(login), /unknown passkey/],
    ...['', 'null', '{', '{"id":"\\u0000","response":{}}'].map((text) => [text, /not a WebAuthn/]),
  ]
  for (const [credential, reason] of answers) {
    const page = await submitPasskey(login, credential)
    expect([page.status, server.lastReason()]).toEqual([400, expect.stringMatching(reason)])
    expect(page.text).toContain('Sign in another way')
  }
  expect(pathOf(await submitPasskey(login, passkey.get(login)))).toBe('/account')
})

test('a challenge is answered once and within 15 minutes, even by a passkey that keeps no counter', async () => {
  const server = await startOnLocalhost()
  const { passkey } = await userWithPasskey(server, { counter: 0 })
  const [login, slow] = [await loginPage(server), await loginPage(server)]
  const credential = passkey.get(login)
  const answers = await Promise.all([submitPasskey(login, credential), submitPasskey(login, credential)])
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 400])

  server.clock.advance(900)
  const again = await submitPasskey(slow, passkey.get(slow))
  expect(again.status).toBe(400)
  expect(pathOf(await submitPasskey(again, passkey.get(again)))).toBe('/account')
})

test("a key that was added without a PIN is only ever a second factor, and only its owner's", async () => {
  const server = await startOnLocalhost()
  const { passkey } = await userWithPasskey(server, { verifies: false })
  const other = await userWithPasskey(server, {}, 'bo')
  const login = await loginPage(server)
  expect((await submitPasskey(login, passkey.get(login, { verifies: true }))).status).toBe(400)

  const { page } = await openAs(server, 'ada')
  expect((await submitPasskey(page, other.passkey.get(page))).status).toBe(400)
  expect(pathOf(await submitPasskey(page, passkey.get(page)))).toBe('/account/factors')
})

test("a passkey is not added from elsewhere, with an attestation, or over another user's", async () => {
  const server = await startOnLocalhost()
  const { passkey: taken } = await userWithPasskey(server, {}, 'bo')
  const { browser } = await openAs(server, 'ada')
  const form = await browser.open('/account/factors/passkey')
  const passkey = softPasskey(server)

  await submitPasskey(form, passkey.create(form, { origin: 'https://look-alike.example' }))
  expect(server.lastReason()).toMatch(/origin/)
  await submitPasskey(form, passkey.create(form, { fmt: 'android-key' }))
  expect(server.lastReason()).toMatch(/no attestation/)
  expect((await submitPasskey(form, passkey.create(form), { name: 'x'.repeat(61) })).text).toContain(
    'at most 60',
  )
  expect((await submitPasskey(form, taken.create(form))).status).toBe(400)
  expect((await signIn(server)).code).toBeDefined()
})

test('only its owner can remove a passkey, after which it no longer signs in', async () => {
  const server = await startOnLocalhost()
  const { passkey, browser } = await userWithPasskey(server)
  const list = await browser.open('/account/factors')
  expect(list.text).toContain('&lt;b>Laptop')
  const removal = formWith(list, 'removePasskey')

  const other = await userWithPasskey(server, {}, 'bo')
  await (await other.browser.open('/account/factors')).submit({
    passkey: Object.fromEntries(removal.fields).passkey,
    confirmed: 'yes',
  })
  expect((await browser.open('/account/factors')).text).toContain('Laptop')

  await (await list.submit({}, removal)).submit()
  const login = await loginPage(server)
  expect((await submitPasskey(login, passkey.get(login))).status).toBe(400)
})

test('a disabled user cannot sign in by passkey', async () => {
  const server = await startOnLocalhost()
  const { passkey } = await userWithPasskey(server)
  await server.instance.users.disable('ada')
  const login = await loginPage(server)
  expect((await submitPasskey(login, passkey.get(login))).status).toBe(400)
  expect(server.lastReason()).toMatch(/disabled/)
})

test('an issuer that is an IP address offers no passkeys', async () => {
  const server = await startServer()
  expect((await loginPage(server)).text).not.toMatch(/passkey/i)
  expect((await openAs(server, 'ada')).page.text).not.toMatch(/passkey/i)
})
