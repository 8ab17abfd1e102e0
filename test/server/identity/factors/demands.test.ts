import { expect, test } from 'vitest'
import { requestTokens, signIn } from '../../../support/oauth.js'
import { password, startServer, web } from '../../../support/server.js'
import {
  claimsFrom,
  codeAt,
  follow,
  formWith,
  keyOn,
  openAs,
  pathOf,
  recoveryCodesOn,
  userWithApp,
} from './factors.js'

const strictRoles = [
  { name: 'Editor', includes: ['Publisher'] },
  { name: 'Publisher', requireSecondFactor: true },
]

test.each([
  ['a client', { clients: [{ ...web, requireSecondFactor: true }] }],
  ['an included role', { roles: strictRoles }],
])('%s that demands a second factor has the user set one up on the way in', async (_, config) => {
  const server = await startServer(config)
  const { page, browser, request } = await signIn(server)
  expect(pathOf(await browser.open('/account'))).toBe('/account/login')

  const offer = await follow(browser, page, 'Set up an authenticator app')
  const codes = await offer.submit({ code: codeAt(keyOn(offer), server.clock.now()) })
  expect(recoveryCodesOn(codes)).toHaveLength(10)
  const { id } = await claimsFrom(server, request, await follow(browser, codes, 'I have saved them'))
  expect(id.amr).toEqual(['pwd', 'otp', 'mfa'])
})

test('the last factor cannot be removed while a role demands one', async () => {
  const server = await startServer()
  const { browser } = await userWithApp(server)
  await server.restart({ roles: strictRoles })
  const list = await browser.open('/account/factors')
  const after = await list.submit({}, formWith(list, 'removeAuthenticator'))
  expect(after.text).toContain('Add another before you remove this one')
  expect((await openAs(server, 'ada')).page.text).toContain('Code from your authenticator app')
})

test('the password grant answers as for a wrong password wherever a second factor is needed', async () => {
  const legacy = { ...web, allowedGrantTypes: ['password'] }
  const strict = {
    ...legacy,
    clientId: 'strict',
    clientSecrets: ['strict-secret'],
    requireSecondFactor: true,
  }
  const server = await startServer({ clients: [legacy, strict], roles: strictRoles })
  const ask = (clientId, username) =>
    requestTokens(server, clientId, { grant_type: 'password', username, password })
  const refusal = { error: 'invalid_grant', error_description: 'invalid_username_or_password' }

  await expect(ask('web', 'bo')).resolves.toHaveProperty('access_token')
  await expect(ask('strict', 'bo')).rejects.toMatchObject(refusal)
  await expect(ask('web', 'ada')).rejects.toMatchObject(refusal)
  await userWithApp(server, 'bo')
  await expect(ask('web', 'bo')).rejects.toMatchObject(refusal)
  expect(server.lastReason()).toContain('second factor')
})

test('resetting factors removes them and ends the sessions that used them', async () => {
  const server = await startServer()
  const { browser } = await userWithApp(server)
  await server.instance.users.resetFactors('ada')
  expect(pathOf(await browser.open('/account'))).toBe('/account/login')
  expect((await signIn(server)).code).toBeDefined()
})
