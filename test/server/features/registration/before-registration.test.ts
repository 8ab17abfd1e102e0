import { expect, test } from 'vitest'
import { startMailingServer } from '../../../support/mail.js'
import { authorizeRequest, basic, post } from '../../../support/oauth.js'
import { startGitHub } from '../../../support/providers/github.js'
import { exchange, signInThrough, startWith } from '../../../support/providers/journey.js'
import { orders, password, startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { query } from '../../store/raw-database.js'
import { fillIn, isSignedIn, register } from './visitors.js'

const message = 'We are <full>.'
const shown = 'We are &lt;full>.'
const userCount = async (server) => (await query(server.config.database, 'select id from users')).length

/** A hook that keeps what it was asked, and gives whatever `answer` returns at the time. */
function recordingHook(answer = () => ({ message })) {
  const hook = { asked: [], answer }
  const beforeRegistration = (request) => {
    hook.asked.push(structuredClone(request))
    return hook.answer(request)
  }
  return { hook, beforeRegistration }
}

async function setUp(accounts = {}) {
  const { hook, beforeRegistration } = recordingHook()
  const server = await startMailingServer({
    users: [],
    accounts: { registration: 'open', defaultRoles: ['Member'], fields: [{ name: 'team' }], ...accounts },
    beforeRegistration,
  })
  return { server, hook, browser: userAgent(server) }
}

test.each([true, false])(
  'a refusal stands beside its field, with confirmation %s',
  async (requireConfirmedEmail) => {
    const { server, hook, browser } = await setUp({ requireConfirmedEmail })
    const { search } = (await browser.open(authorizeRequest(server).url)).url
    const form = await browser.open(`/account/register${search}`)
    const typed = { email: 'mia@example.com', team: 'red', password }

    for (const [field, place] of [
      ['team', 'id="team-error" role="alert">'],
      ['email', 'id="email-error" role="alert">'],
      ['nowhere', 'class="notice" role="alert">'],
    ]) {
      hook.answer = () => ({ field, message })
      const page = await form.submitAnew(typed)
      expect(page.status).toBe(400)
      expect(page.text).toContain(place + shown)
      expect(page.forms[0].fields).toContainEqual(['team', 'red'])
    }
    expect(hook.asked[0]).toEqual({
      way: 'form',
      user: {
        username: typed.email,
        email: typed.email,
        emailConfirmed: false,
        roles: ['Member'],
        claims: { team: 'red' },
      },
      client: { clientId: 'web', properties: {} },
      ipAddress: '127.0.0.1',
      language: 'en',
    })
    expect([await userCount(server), await server.mails()]).toEqual([0, []])
  },
)

test('it is asked again at confirmation, and cannot change the account', async () => {
  const { server, hook, browser } = await setUp()
  const allow = ({ user }) => void user.roles.push('postern.admin')
  hook.answer = allow
  await register(browser)
  hook.answer = () => ({ field: 'team', message })
  const refused = await fillIn(browser, (await server.onlyMail()).link)
  expect([refused.text.includes(shown), await userCount(server)]).toEqual([true, 0])

  hook.answer = allow
  await refused.submit()
  expect((await server.instance.users.find('mia@example.com')).roles).toEqual(['Member'])
})

test("a refusal leaves an invitation open, and an admin's own users are not asked about", async () => {
  const { server, hook, browser } = await setUp({ registration: 'invite' })
  await server.instance.users.add({ username: 'cy' })
  const { url } = await server.instance.users.invite({
    email: 'mia@example.com',
    roles: ['Editor'],
    clientId: 'web',
  })
  const refused = await fillIn(browser, url, { password })
  expect(refused.text).toContain(shown)
  expect(hook.asked).toMatchObject([
    {
      way: 'invitation',
      client: { clientId: 'web' },
      user: { emailConfirmed: true, roles: ['Member', 'Editor'] },
    },
  ])

  hook.answer = () => undefined
  await refused.submit({ password })
  expect(await isSignedIn(browser)).toBe(true)
})

test('a hook that throws or answers nonsense creates no account', async () => {
  const { server, hook, browser } = await setUp({ requireConfirmedEmail: false })
  const answers = [false, null, message, { field: 'email' }, { message: 'x'.repeat(501) }]
  for (const answer of [() => Promise.reject(new Error('down')), ...answers.map((value) => () => value)]) {
    hook.answer = answer
    expect((await register(browser)).status).toBe(503)
  }
  expect(await userCount(server)).toBe(0)
})

test("it decides a provider's new user, in the browser and in an exchange, and is not asked about a known one", async () => {
  const { hook, beforeRegistration } = recordingHook()
  const client = { allowedProviderExchange: ['github'] }
  const [server, github] = await startWith([startGitHub], { client, beforeRegistration })

  const { page, browser } = await signInThrough(server, 'github')
  expect(page.text).toContain(shown)
  page.url.searchParams.set('why', 'Call this number')
  expect((await browser.open(page.url)).text).not.toContain('class="notice"')
  await expect(exchange(server, 'github', 'access_token', github.accessToken())).rejects.toMatchObject({
    error: 'access_denied',
    error_description: message,
  })
  const asked = {
    way: 'provider',
    provider: 'github',
    client: { clientId: 'web' },
    user: { emailConfirmed: true },
  }
  expect(hook.asked).toMatchObject([asked, asked])
  expect(await userCount(server)).toBe(0)

  hook.answer = () => undefined
  await signInThrough(server, 'github')
  hook.answer = () => ({ message })
  expect((await signInThrough(server, 'github')).code).toBeDefined()
})

test("it decides a hand-off's new user", async () => {
  const { hook, beforeRegistration } = recordingHook()
  const handoff = { createUsers: true, targets: [{ clientId: 'web', url: 'https://app.example/' }] }
  const server = await startServer({ users: [], clients: [{ ...orders, handoff }, web], beforeRegistration })
  const ask = () => post(server, '/connect/handoff', { external_id: '7', name: 'Mia' }, basic('orders'))

  expect((await ask()).body).toMatchObject({ error: 'access_denied', error_description: message })
  expect(hook.asked).toMatchObject([
    { way: 'handoff', client: { clientId: 'orders' }, user: { claims: { name: 'Mia' } } },
  ])
  expect(await userCount(server)).toBe(0)
  hook.answer = () => undefined
  expect((await ask()).body).toHaveProperty('url')
})
