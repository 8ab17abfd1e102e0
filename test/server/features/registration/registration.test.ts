import { decodeJwt } from 'jose'
import { describe, expect, test } from 'vitest'
import { startMailingServer } from '../../../support/mail.js'
import { answerIn, authorizeRequest, redeem, userinfo, userTokens } from '../../../support/oauth.js'
import { password, redirectUri, startServer } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { dump, query } from '../../store/raw-database.js'
import { canSignIn, fillIn, isSignedIn, newPassword, register } from './visitors.js'

async function setUp(accounts = {}, changes = {}) {
  const server = await startMailingServer({
    users: [],
    accounts: { registration: 'open', ...accounts },
    ...changes,
  })
  return { server, browser: userAgent(server) }
}

const ada = { username: 'ada', email: 'ada@example.com' }
const scope = 'openid profile email roles'
const userCount = async (server) => (await query(server.config.database, 'select id from users')).length

async function registerForApp(server, browser, changes = {}, fields = {}) {
  const request = authorizeRequest(server, { scope, ...changes })
  const { search } = (await browser.open(request.url)).url
  const page = await fillIn(browser, `/account/register${search}`, {
    email: 'mia@example.com',
    password,
    ...fields,
  })
  return { request, page }
}

describe('open registration', () => {
  test('creates the user at confirmation, with fields as claims and default roles, and continues to the app', async () => {
    const { server, browser } = await setUp({ defaultRoles: ['Member'], fields: [{ name: 'given_name' }] })
    const typed = { given_name: ' Mia ', role: 'Admin', family_name: 'Not asked for' }
    const { request } = await registerForApp(server, browser, { prompt: 'login' }, typed)
    const { link } = await server.onlyMail()
    expect(await userCount(server)).toBe(0)
    expect(JSON.stringify(await dump(server.config.database))).not.toContain(password)

    const tokens = await redeem(server, { ...answerIn(await fillIn(browser, link)), request })
    expect(decodeJwt(tokens.id_token)).toMatchObject({ amr: ['pwd'], idp: 'local' })
    expect((await userinfo(server, tokens)).body).toEqual({
      sub: expect.any(String),
      name: 'mia@example.com',
      preferred_username: 'mia@example.com',
      email: 'mia@example.com',
      email_verified: true,
      given_name: 'Mia',
      role: 'Member',
    })
  })

  test('a link survives a mail filter, and then works once, even when posted from two tabs at the same time', async () => {
    const { server, browser } = await setUp()
    await register(browser)
    const { link } = await server.onlyMail()
    for (const method of ['HEAD', 'GET'])
      expect((await userAgent(server).open(link, { method })).status).toBe(200)

    const page = await browser.open(link)
    const answers = await Promise.all([page.submitAnew(), page.submitAnew()])
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 400])
    expect((await browser.open(link)).text).toMatch(/no longer works.*Continue as/s)
    expect((await userAgent(server).open(link)).text).not.toContain('Continue as')
  })

  test('a link expires after a day', async () => {
    const { server, browser } = await setUp()
    await register(browser)
    const page = await browser.open((await server.onlyMail()).link)
    server.clock.advance(86_400)

    expect((await page.submit()).text).toContain('no longer works')
    expect(await userCount(server)).toBe(0)
  })

  test('another browser must give the password, and then enters the app afresh', async () => {
    const { server, browser } = await setUp()
    await registerForApp(server, browser)
    const phone = userAgent(server)
    const refused = await fillIn(phone, (await server.onlyMail()).link, { password: newPassword })
    expect(refused.text).toContain('not the password that was chosen')

    expect((await refused.submit({ password })).location).toBe(new URL('/', redirectUri).href)
    expect([await isSignedIn(phone), await isSignedIn(browser)]).toEqual([true, false])
  })

  test('guesses at that password count as failed sign-ins', async () => {
    const { server, browser } = await setUp({}, { limits: { failedSignInsPerMinute: 1 } })
    await register(browser)
    const refused = await fillIn(userAgent(server), (await server.onlyMail()).link, { password: newPassword })
    expect((await refused.submit({ password })).status).toBe(429)
  })

  test("whoever registers another's address first keeps no way in, even if its owner clicks the link", async () => {
    const { server, browser: stranger } = await setUp()
    const owner = userAgent(server)
    await register(stranger, { password: newPassword })
    const strangers = await server.onlyMail()
    expect((await fillIn(owner, strangers.link)).status).toBe(400)

    await register(owner)
    await fillIn(owner, (await server.onlyMail()).link)
    expect(await canSignIn(server, 'mia@example.com')).toBe(true)
    expect(await canSignIn(server, 'mia@example.com', newPassword)).toBe(false)
    expect((await stranger.open(strangers.link)).text).toContain('no longer works')
  })

  test("the link still works when the app's request has run out", async () => {
    const { server, browser } = await setUp()
    const { search } = (await browser.open(authorizeRequest(server).url)).url
    const form = await browser.open(`/account/register${search}`)
    server.clock.advance(23 * 3600)
    await form.submit({ email: 'mia@example.com', password })
    const { link } = await server.onlyMail()
    server.clock.advance(2 * 3600)

    expect((await fillIn(browser, link)).location).toBe(new URL('/', redirectUri).href)
  })

  test('a taken address, in any spelling, gets the same page as a free one, and only its owner is told', async () => {
    const { server, browser } = await setUp({}, { users: [ada] })
    const taken = await register(browser, { email: 'ADA@example.com' })
    expect((await server.onlyMail()).text).toContain('already has an account')
    const free = await register(browser, { email: 'MIA@example.com' })

    expect([taken.status, taken.text]).toEqual([free.status, free.text.replaceAll('MIA@', 'ADA@')])
  })

  test("an address in the host's own user table counts as taken", async () => {
    const find = () => ({ id: '7', username: 'mia' })
    const userStore = { findById: find, findByName: find, verifyPassword: () => false }
    const { server, browser } = await setUp({}, { userStore })
    await register(browser)
    expect((await server.onlyMail()).text).toContain('already has an account')
  })

  test.each([
    ["sean.o'hara@example.com", "Sean.O'Hara@Example.com"],
    ['ana@bücher.example', 'ana@xn--bcher-kva.example'],
  ])('%s registers, and signs in as %s', async (email, spelling) => {
    const { server, browser } = await setUp()
    await register(browser, { email })
    await fillIn(browser, (await server.onlyMail()).link)
    expect(await canSignIn(server, spelling)).toBe(true)
  })

  test('an address with a stray dot or hyphen is refused', async () => {
    const { server, browser } = await setUp()
    const form = await browser.open('/account/register')
    for (const email of [
      'a..b@example.com',
      '.a@example.com',
      'a.@example.com',
      'x@-.-',
      'x@a-.com',
      'x@a.-b.com',
      'x@a.com-',
    ])
      expect((await form.submit({ email, password })).text, email).toContain('id="email-error"')
    await form.submit({ email: '-a-.b-@x--y.example', password })
    expect((await server.onlyMail()).to).toEqual(['-a-.b-@x--y.example'])
  })

  test('asking twice leaves the first link working', async () => {
    const { server, browser } = await setUp()
    await register(browser)
    const first = await server.onlyMail()
    await register(browser)
    await fillIn(browser, first.link)
    expect(await isSignedIn(browser)).toBe(true)
  })

  test('every fault stands beside its field, with all but the password kept, and nothing is mailed', async () => {
    const fields = [
      { name: 'given_name', required: true },
      { name: 'nickname', maxLength: 5 },
    ]
    const { server, browser } = await setUp({ fields })
    const email = 'a@example.com,b@example.com\r\nBcc: c@example.com'
    const page = await register(browser, { email, nickname: '"><b>Mia', password: 'xq7' })

    expect(page.status).toBe(400)
    const faulty = [...page.text.matchAll(/id="(\w+)-error"/g)].map(([, field]) => field)
    expect(faulty).toEqual(['email', 'given_name', 'nickname', 'password'])
    expect(Object.fromEntries(page.forms[0].fields)).toMatchObject({
      email,
      nickname: '"><b>Mia',
      password: '',
    })
    expect(await server.mails()).toEqual([])
  })

  test("the mail, and the page that it opens, are in the app's language", async () => {
    const { server, browser } = await setUp()
    await registerForApp(server, browser, { ui_locales: 'de' })
    const { text, link } = await server.onlyMail()

    expect(text).toContain('Öffnen Sie diesen Link')
    expect((await fillIn(userAgent(server), link)).text).toContain('gewählte Passwort.</p>')
  })

  test('a form from elsewhere is refused', async () => {
    const { browser } = await setUp()
    expect((await register(browser, { csrf: 'another' })).status).toBe(403)
  })
})

describe('fields', () => {
  test("a username is a name to sign in with, but never a taken one or another's address", async () => {
    const { server, browser } = await setUp({ fields: [{ name: 'username' }] }, { users: [ada] })
    expect((await register(browser, { username: 'ADA' })).text).toContain('This name is taken')
    for (const username of ['ada@example.com', 'nobody@example.com'])
      expect((await register(browser, { username })).text).toContain('Choose a name without')

    await register(browser, { username: 'mia' })
    await fillIn(browser, (await server.onlyMail()).link)
    expect(await canSignIn(server, 'mia')).toBe(true)
    expect(await query(server.config.database, "select claims from users where username = 'mia'")).toEqual([
      { claims: '{}' },
    ])
  })

  test('a username that was taken while the mail waited is refused at confirmation', async () => {
    const { server, browser } = await setUp({ fields: [{ name: 'username' }] })
    await register(browser, { username: 'ada' })
    const { link } = await server.onlyMail()
    await server.restart({ users: [ada] })

    expect((await fillIn(browser, link)).text).toContain('This name is taken')
    expect(await userCount(server)).toBe(1)
  })

  test.each(['role', 'sub', 'amr', 'scope', 'email_verified', 'preferred_username', 'ui_locales'])(
    '%s cannot be one',
    async (name) => {
      await expect(startServer({ accounts: { fields: [{ name }] } })).rejects.toThrow(
        'accounts.fields[0].name',
      )
    },
  )
})

test('with confirmation off, the user goes straight on to the app, with an unverified address', async () => {
  const { server, browser } = await setUp({ requireConfirmedEmail: false })
  const { request, page } = await registerForApp(server, browser)

  const tokens = await redeem(server, { ...answerIn(page), request })
  expect((await userinfo(server, tokens)).body).toMatchObject({ email_verified: false })
  expect((await register(userAgent(server), { email: 'Mia@example.com' })).text).toContain(
    'Another account has',
  )
  expect(await server.mails()).toEqual([])
})

test.each(['invite', 'closed'])(
  'switching to "%s" stops open forms and waiting links',
  async (registration) => {
    const { server, browser } = await setUp()
    const form = await browser.open('/account/register')
    await register(browser)
    const { link } = await server.onlyMail()
    await server.restart({ accounts: { registration } })

    expect((await form.submit({ email: 'bo@example.com', password })).status).toBe(403)
    expect((await browser.open(link)).status).toBe(400)
  },
)

describe('floods', () => {
  test('an inbox gets its share an hour, under any tag, and the page does not tell', async () => {
    const { server, browser } = await setUp({}, { mail: { requestsPerHour: { recipient: 2 } } })
    const emails = ['mia', 'MIA', 'mia+1', 'mia+2'].map((name) => `${name}@example.com`)
    const form = await browser.open('/account/register')
    const pages = await Promise.all(emails.map((email) => form.submit({ email, password })))

    expect(pages.map(({ status }) => status)).toEqual([200, 200, 200, 200])
    expect(await server.mails()).toHaveLength(2)
    server.clock.advance(3600)
    await register(browser)
    expect(await server.mails()).toHaveLength(1)
  })

  test.each(['network', 'total'])(
    'past the %s limit, every node refuses and stores nothing',
    async (limit) => {
      const { server, browser } = await setUp({}, { mail: { requestsPerHour: { [limit]: 1 } } })
      await register(browser)
      await server.mails()
      const other = await server.anotherNode()
      const before = await dump(server.config.database)

      const page = await register(userAgent(other), { email: 'bo@example.com' })
      expect([page.status, page.headers.get('retry-after')]).toEqual([429, '3600'])
      expect(page.forms[0].fields).toContainEqual(['email', 'bo@example.com'])
      expect(await dump(server.config.database)).toMatchObject({
        links: before.links,
        allowances: before.allowances,
      })
    },
  )
})

describe('an invitation', () => {
  const invite = (server, more = {}) => server.instance.users.invite({ email: 'mia@example.com', ...more })

  test('carries roles, fixes and confirms the address, outlasts a weak password, and works once', async () => {
    const { server, browser } = await setUp({ registration: 'invite', defaultRoles: ['Member'] })
    const { url } = await invite(server, { roles: ['Editor'] })
    expect((await server.onlyMail()).link).toBe(url)

    const refused = await fillIn(browser, url, { password: 'short' })
    await refused.submit({ password, email: 'other@example.com' })
    const { body } = await userinfo(server, await userTokens(server, 'signed in already', { scope }, browser))
    expect(body).toMatchObject({ email: 'mia@example.com', email_verified: true, role: ['Editor', 'Member'] })
    expect((await browser.open(url)).text).toContain('no longer works')
  })

  test('ends when it expires, when another replaces it, and when registration closes', async () => {
    const { server, browser } = await setUp({ registration: 'invite' })
    const statusOf = async ({ url }) => (await browser.open(url)).status
    const first = await invite(server, { roles: ['Admin'] })
    const second = await invite(server, { email: 'MIA@example.com', lifetime: 60 })
    expect([await statusOf(first), await statusOf(second)]).toEqual([400, 200])
    server.clock.advance(60)
    expect(await statusOf(second)).toBe(400)

    const third = await invite(server)
    await server.restart({ accounts: { registration: 'closed' } })
    expect(await statusOf(third)).toBe(403)
    await expect(invite(server)).rejects.toThrow('"closed"')
  })

  test('is refused for a bad or taken address, and for a senseless lifetime', async () => {
    const { server } = await setUp({}, { users: [ada] })
    await expect(invite(server, { email: 'mia' })).rejects.toThrow('email: Enter an address')
    await expect(invite(server, { email: 'Ada@example.com' })).rejects.toThrow('email: Another account')
    for (const lifetime of [0, Number.NaN, 1e20])
      await expect(invite(server, { lifetime })).rejects.toThrow('lifetime')
    expect(await server.mails()).toEqual([])
  })
})
