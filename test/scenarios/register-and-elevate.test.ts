import { join } from 'node:path'
import { expect, test } from 'vitest'
import { canSignIn, fillIn, newPassword } from '../server/features/registration/visitors.js'
import { folderWith, postern } from '../support/cli.js'
import { startMailingServer } from '../support/mail.js'
import { answerIn, authorizeRequest, redeem, refresh, userinfo, userTokens } from '../support/oauth.js'
import { password } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'

const email = 'mia@example.com'
const scope = 'openid profile email roles offline_access'

/** The built command, on the database of a running server. */
function terminalBeside({ config: { issuer, database, masterKey, accounts } }) {
  const folder = folderWith({ 'id.json': JSON.stringify({ issuer, database, masterKey, accounts }) })
  return async (...args) => {
    const result = await postern(['user', ...args, '--config', join(folder, 'id.json')])
    expect(result, result.stderr).toMatchObject({ code: 0 })
    return result.stdout
  }
}

test('a visitor registers, is locked out, recovers, becomes the first admin, and a colleague is invited', async () => {
  const server = await startMailingServer({
    users: [],
    accounts: {
      registration: 'open',
      defaultRoles: ['Member'],
      fields: [{ name: 'given_name', required: true }],
    },
  })
  const user = terminalBeside(server)
  const claimsOf = async (tokens) => (await userinfo(server, tokens)).body
  const [browser, request] = [userAgent(server), authorizeRequest(server, { scope })]

  // She registers on the way to an app, confirms her address, and arrives there signed in.
  const login = await browser.open(request.url)
  const [, registerUrl] = /href="([^"]+)">Create an account/.exec(login.text)
  await fillIn(browser, registerUrl, { email, given_name: 'Mia', password })
  const arrival = await fillIn(browser, (await server.onlyMail()).link)
  const first = await redeem(server, { ...answerIn(arrival), request })
  expect(await claimsOf(first)).toMatchObject({
    email,
    email_verified: true,
    given_name: 'Mia',
    role: 'Member',
  })

  // Five wrong tries lock her out, and a reset lets her back in.
  for (let tries = 0; tries < 5; tries++) await canSignIn(server, email, 'not the password')
  expect(await canSignIn(server, email)).toBe(false)
  await fillIn(browser, '/account/forgot-password', { email })
  await fillIn(browser, (await server.onlyMail()).link, { password: newPassword })
  expect((await server.onlyMail()).text).toContain('was reset')
  await fillIn(browser, '/account/login', { username: email, password: newPassword })
  const tokens = await userTokens(server, email, { scope }, browser)

  // The terminal makes her the first admin, which her next token shows.
  await user('grant-role', email, 'postern.admin')
  expect((await claimsOf(await refresh(server, tokens))).role).toEqual(['Member', 'postern.admin'])

  // The terminal queues an invitation, and the server mails it.
  const printed = await user('invite', 'cy@example.com', '--role', 'Editor')
  const { link } = await server.onlyMail()
  expect(printed).toContain(link)
  await fillIn(userAgent(server), link, { given_name: 'Cy', password })
  expect((await claimsOf(await userTokens(server, 'cy@example.com', { scope }))).role).toEqual([
    'Editor',
    'Member',
  ])
}, 60_000)
