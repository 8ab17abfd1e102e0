import { expect, test } from 'vitest'
import { startMailingServer } from '../../../support/mail.js'
import { answerIn, authorizeRequest, redeem, refresh, userTokens } from '../../../support/oauth.js'
import { password, standardConfig } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { nextCode, userWithApp } from '../../identity/factors/factors.js'
import { askForReset, canSignIn, fillIn, isSignedIn, newPassword } from './visitors.js'

async function resetLink(server, name = 'ada') {
  await askForReset(server, name)
  return (await server.onlyMail()).link
}

test('a reset ends the old password, sessions, tokens and other links, signs nobody in, and is told of', async () => {
  const server = await startMailingServer()
  const [earlier, browser] = [userAgent(server), userAgent(server)]
  const tokens = await userTokens(server, 'ada', {}, earlier)
  const links = [await resetLink(server), await resetLink(server, ' ADA@example.com ')]
  await fillIn(browser, links[0], { password: newPassword })

  expect([await isSignedIn(earlier), await isSignedIn(browser)]).toEqual([false, false])
  await expect(refresh(server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
  expect([await canSignIn(server, 'ada'), await canSignIn(server, 'ada', newPassword)]).toEqual([false, true])
  for (const link of links) expect((await browser.open(link)).text).toContain('no longer works')
  expect((await server.onlyMail()).text).toContain('was reset')
})

test('it leads back to the app that asked', async () => {
  const server = await startMailingServer()
  const [browser, request] = [userAgent(server), authorizeRequest(server)]
  const { search } = (await browser.open(request.url)).url
  await fillIn(browser, `/account/forgot-password${search}`, { email: 'ada' })
  const done = await fillIn(browser, (await server.onlyMail()).link, { password: newPassword })

  const [, loginUrl] = /href="(\/account\/login[^"]*)"/.exec(done.text)
  const page = await fillIn(browser, loginUrl, { username: 'ada', password: newPassword })
  await expect(redeem(server, { ...answerIn(page), request })).resolves.toHaveProperty('id_token')
})

test('neither a mail filter nor a weak password spends the link, and of two posts at once one wins', async () => {
  const server = await startMailingServer()
  const [browser, link] = [userAgent(server), await resetLink(server)]
  await browser.open(link, { method: 'HEAD' })
  const refused = await fillIn(browser, link, { password: 'password1234' })
  expect(refused.text).toContain('Too many people use this password')

  const answers = await Promise.all([1, 2].map(() => refused.submitAnew({ password: newPassword })))
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 400])
})

test('a link ends after an hour, and when its user is disabled', async () => {
  const server = await startMailingServer()
  const browser = userAgent(server)
  const late = await browser.open(await resetLink(server))
  server.clock.advance(3600)
  expect((await late.submit({ password: newPassword })).status).toBe(400)

  const link = await resetLink(server)
  await server.instance.users.disable('ada')
  expect((await browser.open(link)).status).toBe(400)
  await askForReset(server)
  expect(await server.mails()).toEqual([])
})

test('a link of another kind resets nothing', async () => {
  const server = await startMailingServer()
  const { url } = await server.instance.users.invite({ email: 'mia@example.com' })
  expect((await userAgent(server).open(url.replace('register', 'reset-password'))).status).toBe(400)
})

test('every name gets the same page, and only an account that can be reset gets a mail', async () => {
  const unvouched = { username: 'cy', email: 'cy@example.com' }
  const seeded = { username: 'di', email: 'di@example.com', password }
  const server = await startMailingServer({ users: [...standardConfig.users, unvouched, seeded] })

  const answers = new Set()
  for (const name of ['ada', 'bo', 'cy', 'di', 'nobody@example.com', 'a\0b']) {
    const { status, text } = await askForReset(server, name)
    answers.add(status + text.replace(`<strong>${name}</strong>`, ''))
  }
  expect(answers.size).toBe(1)
  expect((await server.mails()).flatMap(({ to }) => to).sort()).toEqual(['ada@example.com', 'di@example.com'])
})

test("an inbox's share is the same by username and by address", async () => {
  const server = await startMailingServer({ mail: { requestsPerHour: { recipient: 1 } } })
  for (const name of ['ada', 'ada@example.com']) expect((await askForReset(server, name)).status).toBe(200)
  expect(await server.mails()).toHaveLength(1)
})

test('a reset is no way round a second factor', async () => {
  const server = await startMailingServer()
  const { key } = await userWithApp(server)
  const browser = userAgent(server)
  await server.mails()
  await fillIn(browser, await resetLink(server), { password: newPassword })

  const challenge = await fillIn(browser, '/account/login', { username: 'ada', password: newPassword })
  expect(await isSignedIn(browser)).toBe(false)
  await challenge.submit({ code: nextCode(server, key) })
  expect(await isSignedIn(browser)).toBe(true)
})
