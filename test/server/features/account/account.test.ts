import { expect, test } from 'vitest'
import { setPassword } from '../../../../src/server/identity/lifecycle/accounts.js'
import { administer } from '../../../support/administer.js'
import { isLoginPage, refresh, signIn, userinfo, userTokens } from '../../../support/oauth.js'
import { password, startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { app, outcomeOf, passwordTokens } from '../../oauth/requests.js'
import { signedInBrowser } from '../registration/visitors.js'

const newPassword = 'another long password'
const fields = [
  { name: 'given_name', required: true, maxLength: 20 },
  { name: 'phone_number' },
  { name: 'nickname' },
]

async function signedIn(accounts = {}, more = {}) {
  const server = await startServer({ clients: [web, app], accounts: { fields, ...accounts }, ...more })
  const { browser } = await signIn(server)
  const send = async (path, values) => (await browser.open(path)).submit(values)
  return { server, browser, send, users: server.instance.users }
}

const isSignedIn = async (browser) => !isLoginPage(await browser.open('/account'))
const errorBeside = ({ text }, field) => new RegExp(`id="${field}-error"[^>]*>([^<]*)`).exec(text)?.[1]

test('the profile becomes claims, and a refused one keeps what was typed', async () => {
  const { server, send, users } = await signedIn()
  const refused = await send('/account/profile', { given_name: 'x'.repeat(21), nickname: '"><b>' })
  expect(refused.status).toBe(400)
  expect(errorBeside(refused, 'given_name')).toBe('Use at most 20 characters.')
  expect(refused.text).not.toContain('<b>')

  const saved = await refused.submit({ given_name: ' Ada ', name: 'Root', role: 'postern.admin' })
  expect(saved.text).toContain('Your profile is saved.')
  expect((await users.find('ada')).claims).toEqual({ name: 'Ada', given_name: 'Ada', nickname: '"><b>' })
  expect((await userinfo(server, await userTokens(server))).body).toMatchObject({ given_name: 'Ada' })
})

test('a save leaves untouched claims whole, and a new phone number is not verified', async () => {
  const { send, users } = await signedIn()
  await users.addClaim('ada', 'nickname', ['Countess', 'AL'])
  await users.addClaim('ada', 'phone_number', '+47 1')
  await users.addClaim('ada', 'phone_number_verified', true)

  await send('/account/profile', { given_name: 'Ada' })
  expect((await users.find('ada')).claims).toMatchObject({
    nickname: ['Countess', 'AL'],
    phone_number_verified: true,
  })
  await send('/account/profile', { phone_number: '+47 2', nickname: '' })
  expect((await users.find('ada')).claims).toEqual({ name: 'Ada', given_name: 'Ada', phone_number: '+47 2' })
})

test('a password change keeps this browser, and ends other sessions, copied cookies and refresh tokens', async () => {
  const { server, browser, send } = await signedIn()
  const [other, copy] = [userAgent(server), userAgent(server)]
  const tokens = await userTokens(server, 'ada', {}, other)
  for (const cookie of browser.cookies) copy.cookies.set(...cookie)

  const done = await send('/account/password', { currentPassword: password, newPassword })
  expect(done.text).toContain('Your password is saved.')
  expect(await Promise.all([browser, other, copy].map(isSignedIn))).toEqual([true, false, false])
  expect(await outcomeOf(refresh(server, tokens))).toBe('invalid_grant')
  expect((await userinfo(server, await userTokens(server, 'ada', {}, browser))).status).toBe(200)
  expect(await outcomeOf(passwordTokens(server, { password: newPassword }))).toBe('issued')
  expect(JSON.stringify(server.logs)).not.toContain('long')
})

test('a user without a password sets a first one, with no current one to give', async () => {
  const { server, send } = await signedIn()
  await administer(server, ({ store }) => store.users.update('u-ada', () => ({ passwordHash: undefined })))
  const refused = await send('/account/password', { newPassword: 'zq-7 kx' })
  expect(refused.text).not.toContain('currentPassword')
  await refused.submit({ newPassword })
  expect(await outcomeOf(passwordTokens(server, { password: newPassword }))).toBe('issued')
})

test('a change that was under way when the password was reset does not undo the reset', async () => {
  const { server, users } = await signedIn()
  await administer(server, async (installation) => {
    const asRead = await installation.store.users.findById('u-ada')
    await users.setPassword('ada', newPassword)
    const late = setPassword(installation, asRead, 'the password of a thief', { ifUnchanged: true })
    await expect(late).rejects.toMatchObject({ faults: [{ code: 'PasswordMismatch' }] })
  })
  expect(await outcomeOf(passwordTokens(server, { password: newPassword }))).toBe('issued')
})

test('an app that changes the password keeps the session that it signed in by', async () => {
  const { server, browser } = await signedIn({}, { clients: [{ ...web, allowedScopes: app.allowedScopes }] })
  const tokens = await userTokens(
    server,
    'ada',
    { scope: 'openid IdentityServerApi offline_access' },
    browser,
  )
  const { status } = await browser.open('/api/account/change-password', {
    method: 'POST',
    headers: { authorization: `Bearer ${tokens.access_token}`, 'content-type': 'application/json' },
    body: JSON.stringify({ currentPassword: password, newPassword }),
  })
  expect(status).toBe(204)
  expect(await isSignedIn(browser)).toBe(true)
  expect((await userinfo(server, await refresh(server, tokens))).status).toBe(200)
})

test('wrong current passwords are shown beside the field, and lock the account', async () => {
  const { server, send } = await signedIn({ lockout: { attempts: 2 } })
  const both = await send('/account/password', { currentPassword: 'wrong', newPassword: 'zq-7 kx' })
  expect(errorBeside(both, 'currentPassword')).toContain('Wrong password.')
  expect(errorBeside(both, 'newPassword')).toBe('Use at least 12 characters.')

  await both.submit({ currentPassword: 'wrong again', newPassword })
  expect((await both.submit({ currentPassword: password, newPassword })).status).toBe(400)
  expect(await outcomeOf(passwordTokens(server))).toBe('invalid_grant')
  server.clock.advance(301)
  expect(await outcomeOf(passwordTokens(server))).toBe('issued')
})

test('sensitive pages ask for a new sign-in once the last is old, and then go on', async () => {
  const { server, browser, users } = await signedIn()
  const openedEarlier = await browser.open('/account/delete')
  server.clock.advance(601)

  expect(isLoginPage(await openedEarlier.submit({ confirmation: 'ada' }))).toBe(true)
  expect(await users.find('ada')).toBeDefined()
  for (const path of ['password', 'data', 'delete'])
    expect(isLoginPage(await browser.open(`/account/${path}`)), path).toBe(true)
  for (const path of ['profile', 'devices'])
    expect(isLoginPage(await browser.open(`/account/${path}`)), path).toBe(false)

  const again = await (await browser.open('/account/password')).submit({ username: 'ada', password })
  expect(again.url.pathname).toBe('/account/password')
})

test('no page takes a form without its token', async () => {
  const { browser } = await signedIn()
  for (const path of ['', '/profile', '/password', '/devices', '/data', '/delete']) {
    const body = new URLSearchParams({ confirmation: 'ada', device: 'others' })
    expect((await browser.open(`/account${path}`, { method: 'POST', body })).status, path).toBe(403)
  }
})

test("signing out a device ends its session and refresh tokens, and never another user's", async () => {
  const { server, browser } = await signedIn()
  const [lost, kept, bo] = [userAgent(server), userAgent(server), userAgent(server)]
  const lostTokens = await userTokens(server, 'ada', {}, lost)
  const keptTokens = await userTokens(server, 'ada', {}, kept)
  const boTokens = await userTokens(server, 'bo', {}, bo)
  const idOf = ({ id_token }) => JSON.parse(Buffer.from(id_token.split('.')[1], 'base64url')).sid

  const page = await browser.open('/account/devices')
  expect(page.text).toContain(idOf(lostTokens))
  await page.submit({ device: idOf(boTokens) })
  await page.submit({ device: idOf(lostTokens) })
  expect(await Promise.all([lost, kept, bo].map(isSignedIn))).toEqual([false, true, true])
  expect(await outcomeOf(refresh(server, lostTokens))).toBe('invalid_grant')
  expect((await userinfo(server, keptTokens)).status).toBe(200)

  await page.submit({}, page.forms.at(-1))
  expect(await Promise.all([browser, kept, bo].map(isSignedIn))).toEqual([true, false, true])
  expect(await outcomeOf(refresh(server, boTokens))).toBe('issued')
})

test('the download holds the account, its devices and its apps, and no secret', async () => {
  const { browser, send } = await signedIn()
  const { headers, text } = await send('/account/data')
  expect(headers.get('content-disposition')).toContain('attachment')
  expect(JSON.parse(text)).toMatchObject({
    id: 'u-ada',
    email: 'ada@example.com',
    roles: ['Editor'],
    claims: { name: 'Ada' },
    factors: [],
    logins: [],
    devices: [{ address: '127.0.0.1', amr: ['pwd'] }],
    apps: [{ clientId: 'web' }],
  })
  for (const secret of ['argon2', ...browser.cookies.values()]) expect(text).not.toContain(secret)
})

test('deleting needs the username typed, and then frees it', async () => {
  const { server, browser, send, users } = await signedIn()
  const tokens = await userTokens(server, 'ada', {}, browser)
  const refused = await send('/account/delete', { confirmation: 'bo' })
  expect(errorBeside(refused, 'confirmation')).toBe('That is not your username.')

  expect((await refused.submit({ confirmation: 'Ada' })).text).toContain('Your account is deleted')
  expect(await isSignedIn(browser)).toBe(false)
  expect((await userinfo(server, tokens)).status).toBe(401)
  expect((await users.add({ username: 'ada', email: 'ada@example.com' })).id).not.toBe('u-ada')
})

test('an address that guesses too often is told to wait', async () => {
  const { send } = await signedIn({}, { limits: { failedSignInsPerMinute: 1 } })
  await send('/account/password', { currentPassword: 'wrong', newPassword })
  const page = await send('/account/password', { currentPassword: password, newPassword })
  expect([page.status, page.headers.get('retry-after')]).toEqual([429, '60'])
})

test('a field named username is for registration, and no claim to edit', async () => {
  const server = await startServer({
    accounts: { fields: [{ name: 'username', required: true }, { name: 'town' }] },
  })
  const page = await (await signedInBrowser(server, 'bo')).open('/account/profile')
  expect(page.forms[0].fields.map(([name]) => name)).toEqual(['csrf', 'town'])
  await page.submit({ username: 'ada', town: 'Lund' })
  expect((await server.instance.users.find('bo')).claims).toEqual({ town: 'Lund' })
})

test('a deletion that is sent several times at once is never a fault of the server', async () => {
  const server = await startServer()
  const page = await (await signedInBrowser(server, 'bo')).open('/account/delete')
  const answers = await Promise.all(Array.from({ length: 8 }, () => page.submit({ confirmation: 'bo' })))
  expect(answers.filter(({ status }) => status >= 500)).toEqual([])
  expect(await server.instance.users.find('bo')).toBeUndefined()
})

test('a language that was asked for by a link holds on every account page, and on the way back', async () => {
  const server = await startServer({
    accounts: { fields: [{ name: 'town' }] },
    providers: [{ type: 'github', clientId: 'us', clientSecret: 'never used' }],
  })
  const browser = await signedInBrowser(server)
  const linksOn = ({ text }) =>
    [...text.matchAll(/<a [^>]*href="(\/[^"]+)"/g)].map(([, url]) => url.replaceAll('&amp;', '&'))
  const urls = new Set(['/account?ui_locales=de'])
  for (const url of urls) {
    const page = await browser.open(url)
    expect.soft(page.text.includes('<html lang="de">'), url).toBe(true)
    for (const next of linksOn(page)) urls.add(next)
  }
  expect(urls.size).toBeGreaterThan(9)
})

test('the account page shows a name, whole or in parts, but does not repeat the username as one', async () => {
  const claims = { ada: { name: 'Ada King' }, bo: { given_name: 'Bo', family_name: 'Berg' }, cy: {} }
  const users = Object.entries(claims).map(([username, claims]) => ({ username, password, claims }))
  const server = await startServer({ users })
  const nameOf = async ({ username }) => {
    const page = await (await userAgent(server).open('/account')).submit({ username, password })
    return /<dt>Name<\/dt><dd>(.*?)</.exec(page.text)?.[1]
  }
  expect(await Promise.all(users.map(nameOf))).toEqual(['Ada King', 'Bo Berg', undefined])
})
