import { expect, test } from 'vitest'
import { isLoginPage, refresh, userinfo, userTokens } from '../../../support/oauth.js'
import { guild, startDiscord } from '../../../support/providers/discord.js'
import { startGitHub } from '../../../support/providers/github.js'
import { startGoogle } from '../../../support/providers/google.js'
import {
  callbackFrom,
  claimsThrough,
  linkLogin,
  press,
  problemOn,
  scope,
  signInThrough,
  startWith,
  tokensThrough,
} from '../../../support/providers/journey.js'
import { standardConfig } from '../../../support/server.js'
import { signedInBrowser } from '../../features/registration/visitors.js'

const { users } = standardConfig
const closed = { users, accounts: { registration: 'closed' } }

test("a linked login opens the account, and leaves the account's own address and name alone", async () => {
  const [server, github] = await startWith([startGitHub], closed)
  github.person.user.login = '<b>mia</b>'
  const page = await linkLogin(await signedInBrowser(server), 'github')
  expect(page.text).toContain('The login is linked.')
  expect(page.text).toContain('&lt;b>mia')
  expect(await claimsThrough(server, 'github')).toMatchObject({
    sub: 'u-ada',
    name: 'Ada',
    email: 'ada@example.com',
  })
})

test('linking and unlinking need a recent sign-in and a form of this site', async () => {
  const [server, github] = await startWith([startGitHub], closed)
  const page = await (await signedInBrowser(server)).open('/account/logins')
  expect((await page.submit({ csrf: 'made up' })).status).toBe(403)
  expect((await page.submit({ link: 'nothing' })).status).toBe(400)
  server.clock.advance(601)
  expect(isLoginPage(await page.submit())).toBe(true)
  expect(isLoginPage(await page.submit({ link: undefined, unlink: 'github' }))).toBe(true)
  expect(github.calls).toEqual([])
})

test('a link is finished only by the session that began it', async () => {
  const [server] = await startWith([startGitHub], closed)
  const [ada, bo] = [await signedInBrowser(server), await signedInBrowser(server, 'bo')]
  const callback = await callbackFrom(await press(bo, 'link', 'github'))
  expect(problemOn(await ada.open(callback))).toBe('expired')

  bo.cookies.set('postern.session', ada.cookies.get('postern.session'))
  expect(problemOn(await bo.open(callback))).toBe('expired')
  expect((await signInThrough(server, 'github')).problem).toBe('noAccount')
})

test('a login leads to one account, and an account has one login at each provider', async () => {
  const [server, github] = await startWith([startGitHub], closed)
  const ada = await signedInBrowser(server)
  const secondTab = await press(ada, 'link', 'github')
  await linkLogin(ada, 'github')
  expect((await linkLogin(await signedInBrowser(server, 'bo'), 'github')).text).toContain(
    'belongs to another account',
  )

  github.person = { user: { id: 2, login: 'other' } }
  expect(problemOn(await ada.open(await callbackFrom(secondTab)))).toBe('alreadyLinked')
})

test('unlinking takes away the way in, its roles, and what it had opened', async () => {
  const [server] = await startWith([[startDiscord, { guildRoles: [{ guild, grants: ['Member'] }] }]], closed)
  const bo = await signedInBrowser(server, 'bo')
  await linkLogin(bo, 'discord')
  const elsewhere = await tokensThrough(server, 'discord')
  expect((await userinfo(server, elsewhere)).body.role).toBe('Member')

  expect((await press(bo, 'unlink', 'discord')).text).toContain('The login is unlinked.')
  await expect(refresh(server, elsewhere)).rejects.toMatchObject({ error: 'invalid_grant' })
  expect((await signInThrough(server, 'discord')).problem).toBe('noAccount')
  const { body } = await userinfo(server, await userTokens(server, 'bo', { scope }, bo))
  expect([body.sub, body.role, body.guilds]).toEqual(['u-bo', undefined, undefined])
})

test('the last way in stays, even when two are unlinked at once', async () => {
  const [server] = await startWith([startGitHub, startGoogle])
  const { browser } = await signInThrough(server, 'github')
  expect((await press(browser, 'unlink', 'github')).text).toContain('GitHub is your only way to sign in.')

  const page = await linkLogin(browser, 'google')
  await Promise.all(page.forms.map((form) => page.submit({}, form)))
  const { forms } = await browser.open('/account/logins')
  expect(forms.flatMap(({ fields }) => fields).filter(([name]) => name === 'unlink')).toHaveLength(1)
})

test('a login at a provider that was removed is no way in, and can be unlinked', async () => {
  const [server, github] = await startWith([startGitHub, startGoogle])
  const { browser } = await signInThrough(server, 'github')
  await linkLogin(browser, 'google')
  await server.restart({ providers: [github.config] })
  expect(problemOn(await press(browser, 'unlink', 'github'))).toBe('lastWayIn')
  expect((await press(browser, 'unlink', 'google')).text).not.toContain('google')
})
