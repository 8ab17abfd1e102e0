import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { startMailingServer } from '../../../support/mail.js'
import { answerIn, authorizeRequest, isLoginPage, redeem } from '../../../support/oauth.js'
import { password, startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { fillIn, signedInBrowser } from '../../features/registration/visitors.js'

const promptsOf = async ({ url }) =>
  (await (await fetch(`${url}/.well-known/openid-configuration`)).json()).prompt_values_supported

test('prompt=create shows the registration page, even in a session, and then continues to the app', async () => {
  const server = await startMailingServer({ accounts: { registration: 'open' } })
  expect(await promptsOf(server)).toContain('create')
  const request = authorizeRequest(server, { prompt: 'create', login_hint: 'mia@example.com' })
  const subjectAfter = async (page) =>
    decodeJwt((await redeem(server, { ...answerIn(page), request })).id_token).sub

  const browser = await signedInBrowser(server)
  const form = await browser.open(request.url)
  expect(form.url.pathname).toBe('/account/register')
  await form.submit({ password })
  const subject = await subjectAfter(await fillIn(browser, (await server.onlyMail()).link))
  expect(subject).toBe((await server.instance.users.find('mia@example.com')).id)

  // Somebody who has an account follows the page's link to sign in.
  const known = userAgent(server)
  const { search } = (await known.open(request.url)).url
  expect(
    await subjectAfter(await fillIn(known, `/account/login${search}`, { username: 'bo', password })),
  ).toBe('u-bo')
})

test('prompt=create is ignored where nobody can register for the app', async () => {
  const server = await startServer({ users: [] })
  const open = () => userAgent(server).open(authorizeRequest(server, { prompt: 'create' }).url)
  expect(await promptsOf(server)).not.toContain('create')
  expect(isLoginPage(await open())).toBe(true)

  await server.restart({ accounts: { registration: 'open' }, clients: [{ ...web, enableLocalLogin: false }] })
  expect((await open()).url.pathname).toBe('/account/login')
})
