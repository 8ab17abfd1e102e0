import { decodeJwt } from 'jose'
import { describe, expect, test } from 'vitest'
import { startMailingServer } from '../../../support/mail.js'
import { refresh, userinfo, userTokens } from '../../../support/oauth.js'
import { guild, startDiscord } from '../../../support/providers/discord.js'
import { startGitHub } from '../../../support/providers/github.js'
import { startGoogle } from '../../../support/providers/google.js'
import {
  linkLogin,
  press,
  problemOn,
  scope,
  signInThrough,
  startWith,
} from '../../../support/providers/journey.js'
import { standardConfig } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import {
  askForReset,
  fillIn,
  newPassword,
  register,
  signedInBrowser,
} from '../../features/registration/visitors.js'
import { addApp, formWith, softPasskey, startOnLocalhost, submitPasskey } from './factors.js'

/** A user without a password, who came through GitHub and added a passkey. */
async function withLoginAndPasskey(traits = {}) {
  const github = await startGitHub()
  const server = await startOnLocalhost({
    providers: [{ ...github.config, registration: 'open' }],
    users: [],
  })
  const { browser } = await signInThrough(server, 'github', { scope: 'openid' })
  const page = await browser.open('/account/factors/passkey')
  await submitPasskey(page, softPasskey(server, traits).create(page))
  return { server, browser }
}

describe('the last way into an account', () => {
  test('cannot be removed when it is a passkey, though an authenticator app can', async () => {
    const { server, browser } = await withLoginAndPasskey()
    await addApp(server, browser)
    expect((await press(browser, 'unlink', 'github')).text).toContain('The login is unlinked.')

    const page = await browser.open('/account/factors')
    const refused = await page.submit({}, formWith(page, 'removePasskey'))
    expect(refused.text).toContain('your only way to sign in')
    const after = await page.submit({}, formWith(page, 'removeAuthenticator'))
    expect(formWith(after, 'removeAuthenticator')).toBeUndefined()
    expect(formWith(after, 'removePasskey')).toBeDefined()
  })

  test('is not a security key without a PIN, which cannot sign in alone', async () => {
    const { browser } = await withLoginAndPasskey({ verifies: false })
    expect(problemOn(await press(browser, 'unlink', 'github'))).toBe('lastWayIn')
  })
})

describe('a password reset', () => {
  async function resetAfterLinking(email, signInFirst) {
    const github = await startGitHub()
    const server = await startMailingServer({
      providers: [{ ...github.config, registration: 'closed' }],
      accounts: { registration: 'open', requireConfirmedEmail: false },
    })
    await linkLogin(await signInFirst(server), 'github')
    await askForReset(server, email)
    await fillIn(userAgent(server), (await server.onlyMail()).link, { password: newPassword })
    return signInThrough(server, 'github', { scope: 'openid' })
  }

  test("shuts out whoever registered another's address and linked a login to it", async () => {
    const stranger = await resetAfterLinking('mia@example.com', async (server) => {
      const browser = userAgent(server)
      await register(browser, { email: 'mia@example.com' })
      return browser
    })
    expect(stranger.problem).toBe('noAccount')
  })

  test('leaves the logins of an account whose address is confirmed', async () => {
    expect((await resetAfterLinking('ada@example.com', signedInBrowser)).code).toBeDefined()
  })
})

describe('what a provider gave', () => {
  const { users } = standardConfig

  test('ends with the rule that granted it, and with the provider', async () => {
    const guildRoles = [{ guild, grants: ['Member', 'Moderator'] }]
    const [server, discord] = await startWith([[startDiscord, { guildRoles }]], { users })
    const bo = await signedInBrowser(server, 'bo')
    await linkLogin(bo, 'discord')
    let tokens = await userTokens(server, 'bo', { scope }, bo)
    async function claimsWith(providers) {
      await server.restart({ providers })
      tokens = await refresh(server, tokens)
      return (await userinfo(server, tokens)).body
    }

    const fewer = await claimsWith([{ ...discord.config, guildRoles: [{ guild, grants: ['Member'] }] }])
    expect(fewer).toMatchObject({ role: 'Member', guilds: expect.anything() })
    const none = await claimsWith([])
    expect([none.sub, none.role, none.guilds]).toEqual(['u-bo', undefined, undefined])
    for await (const { effectiveRoles } of server.instance.users.list())
      expect(effectiveRoles).not.toContain('Member')
  })

  test('does not vouch for a phone number that the user typed', async () => {
    const claims = { phone_number: 'phone', phone_number_verified: 'email_verified' }
    const [server, google] = await startWith([[startGoogle, { claims }]], {
      accounts: { registration: 'open', fields: [{ name: 'phone_number' }] },
      client: { allowedScopes: ['openid', 'phone'], alwaysIncludeUserClaimsInIdToken: true },
    })
    google.person.phone = '+15550100'
    const { browser } = await signInThrough(server, 'google', { scope: 'openid' })
    const phone = async () => {
      const { id_token } = await userTokens(server, '', { scope: 'openid phone' }, browser)
      const { phone_number, phone_number_verified } = decodeJwt(id_token)
      return [phone_number, phone_number_verified]
    }
    expect(await phone()).toEqual(['+15550100', true])
    await fillIn(browser, '/account/profile', { phone_number: '+15550199' })
    expect(await phone()).toEqual(['+15550199', undefined])
  })
})

test('the download lists factors and logins, and none of their secrets', async () => {
  const { server, browser } = await withLoginAndPasskey()
  const { key } = await addApp(server, browser)
  const { text } = await fillIn(browser, '/account/data')
  expect(JSON.parse(text)).toMatchObject({
    factors: [{ type: 'authenticator' }, { type: 'passkey' }, { type: 'recoveryCodes', remaining: 10 }],
    logins: [{ provider: 'github', key: '5830001', displayName: 'mia' }],
    fromProviders: { github: { claims: { name: expect.any(String) } } },
  })
  expect(text).not.toMatch(new RegExp(`${key}|sealed|publicKey|hash|provider-access`, 'i'))
})
