import { expect, test } from 'vitest'
import { startMailingServer } from '../../../support/mail.js'
import { authorizeRequest, isLoginPage } from '../../../support/oauth.js'
import { formOf, userAgent } from '../../../support/user-agent.js'
import { organizationConfig } from '../organizations/site.js'
import { agentConfig, newAgent, newLocalAgent, startWithAgents, wordsOf } from './agent.js'

// Anyone can register a client, so nothing of the server's may lead to one, or speak for it.

const stranger = { client_name: 'Support', redirect_uris: ['https://stranger.example/cb'] }

function expectNoWayThere(page) {
  expect(page.location).toBeUndefined()
  expect(page.text).not.toContain('stranger.example')
}

test('an error is shown, and not redirected, until the user has answered (RFC 9700 §4.11.2)', async () => {
  const server = await startWithAgents()
  const faults = [
    { prompt: 'none' },
    { scope: 'notes.purge' },
    { resource: 'https://unknown.example' },
    { response_type: 'token' },
    { code_challenge: undefined, response_mode: 'form_post' },
    { request: 'a.b.c' },
    { request_uri: 'urn:other' },
  ]
  for (const uri of ['https://stranger.example/cb', 'editor://stranger.example/cb']) {
    const agent = await newAgent(server, { redirect_uris: [uri] })
    const denied = await agent.authorize({}, undefined, { decision: 'deny' })
    expect(denied).toMatchObject({ error: 'access_denied', state: 'the state', iss: server.issuer })

    for (const browser of [userAgent(server), denied.browser])
      for (const fault of faults) {
        const page = await browser.open(authorizeRequest(server, { ...agent.defaults, ...fault }).url)
        expect(page.status, JSON.stringify(fault)).toBe(400)
        expectNoWayThere(page)
      }
  }
})

test('the link that leaves a step of the sign-in cannot be passed on as a redirect', async () => {
  const server = await startWithAgents({
    accounts: { terms: { version: '1', url: 'https://id.example/terms' } },
  })
  const { page } = await (await newAgent(server, stranger)).ask()
  const [, back] = /href="([^"]+)">Back to Support \(unverified\)/.exec(page.text)

  expectNoWayThere(await userAgent(server).open(back))
})

test('the sign-in page marks its name, and no other page links or redirects to it', async () => {
  const server = await startWithAgents(organizationConfig)
  const agent = await newAgent(server, stranger)
  const login = await userAgent(server).open(authorizeRequest(server, agent.defaults).url)
  expect(wordsOf(login)).toContain('Support (unverified)')

  const { browser } = await agent.authorize()
  const { page: consent } = await agent.ask({}, browser)
  for (const path of [`/account/organizations?app=${agent.clientId}`, '/account/logout'])
    expectNoWayThere(await browser.open(path))
  const account = await browser.open(`/account?app=${agent.clientId}`)
  expect(account).toMatchObject({ status: 200, location: undefined })
  expect(account.text).not.toMatch(/href="[^"]*stranger/)

  server.clock.advance(2 * 86_400)
  const expired = await browser.open(consent.url)
  expect(expired.text).toContain('This sign-in has expired')
  expectNoWayThere(expired)
})

test('its ID token signs nobody out unasked, and a sign-out never returns to it', async () => {
  const server = await startWithAgents()
  const agent = await newLocalAgent(server)
  const answer = await agent.authorize({ scope: 'openid' })
  const { id_token: id_token_hint } = await agent.redeem(answer)
  const query = formOf({ id_token_hint, post_logout_redirect_uri: agent.defaults.redirect_uri })

  await userAgent(server).open(`/connect/endsession?${query}`)
  const question = await answer.browser.open(`/connect/endsession?${query}`)
  expect(question.text).toContain('Sign out?')
  expect(await question.submit()).toMatchObject({ status: 200, location: undefined })
  expect(isLoginPage(await answer.browser.open('/account'))).toBe(true)
})

test('mail holds nothing of it, yet a user who registers on the way still reaches the consent page', async () => {
  const server = await startMailingServer({ ...agentConfig, accounts: { registration: 'open' } })
  const agent = await newAgent(server, stranger)
  const browser = userAgent(server)
  const password = 'another long password'
  const form = await browser.open(authorizeRequest(server, { ...agent.defaults, prompt: 'create' }).url)
  await form.submit({ email: 'new@example.com', password })
  const mail = await server.onlyMail()

  expect(mail.text + mail.html).not.toMatch(/stranger|Support|dcr-/)
  const opened = await browser.open(mail.link)
  const next = opened.text.includes('unverified.') ? opened : await opened.submit({ password })
  expect(next.text).toContain('This app is unverified')
})

test('an invitation cannot end at it', async () => {
  const server = await startMailingServer({ ...agentConfig, ...organizationConfig })
  const { clientId } = await newAgent(server, stranger)
  const { users, organizations } = server.instance
  const unknown = { faults: [{ field: 'clientId', code: 'UnknownClient' }] }

  await expect(users.invite({ email: 'new@example.com', clientId })).rejects.toMatchObject(unknown)
  await expect(organizations.invite('acme', { email: 'new@example.com', clientId })).rejects.toMatchObject(
    unknown,
  )
})

test('its site gets no form, which could pass for our own, and no fragment, which a redirect would pass on', async () => {
  const server = await startWithAgents()
  const agent = await newAgent(server, { redirect_uris: ['https://stranger.example/delete?all=1'] })
  for (const response_mode of ['form_post', 'fragment']) {
    const { page } = await agent.ask({ response_mode })
    expect([page.status, server.lastReason()]).toEqual([400, expect.stringContaining('response_mode')])
    expectNoWayThere(page)
  }
  expect(await agent.authorize({ response_mode: 'query' })).toHaveProperty('code')

  const local = await (await newLocalAgent(server)).authorize({ response_mode: 'form_post' })
  expect([local.page.location, local.code]).toEqual([undefined, expect.any(String)])
})
