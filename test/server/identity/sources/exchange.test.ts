import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { startDiscord } from '../../../support/providers/discord.js'
import { south, startEntra } from '../../../support/providers/entra.js'
import { startFacebook } from '../../../support/providers/facebook.js'
import { startGitHub } from '../../../support/providers/github.js'
import { startGoogle } from '../../../support/providers/google.js'
import { claimsThrough, exchange, startWith } from '../../../support/providers/journey.js'
import { answer } from '../../../support/providers/stand-in.js'
import { signingKey } from '../../../support/stand-in-authority.js'

const start = (starter, name, { client, ...changes } = {}) =>
  startWith([starter], { client: { allowedProviderExchange: [name], ...client }, ...changes })

async function expectRefused(server, attempt, reason) {
  await expect(attempt).rejects.toMatchObject({ error: 'invalid_request', status: 400 })
  expect(server.lastReason()).toContain(reason)
}

test.each([
  ['github', startGitHub],
  ['facebook', startFacebook],
  ['discord', startDiscord],
])(
  "an access token of %s opens the browser's account, unless it is dead or another app's",
  async (name, starter) => {
    const [server, standIn] = await start(starter, name)
    const trade = (token) => exchange(server, name, 'access_token', token)
    const { sub } = await claimsThrough(server, name)
    expect(decodeJwt((await trade(standIn.accessToken())).access_token)).toMatchObject({ sub, idp: name })

    await expectRefused(server, trade(standIn.accessToken({ app: '1234' })), "another app's")
    await expectRefused(server, trade('made-up'), name)
    await expectRefused(server, trade('two\r\nlines'), name)
  },
)

test("Facebook's token must be a user's, and that of the user whose profile it gives", async () => {
  const [server, facebook] = await start(startFacebook, 'facebook')
  const trade = (grant) => exchange(server, 'facebook', 'access_token', facebook.accessToken(grant))
  await expectRefused(server, trade({ type: 'PAGE' }), "not a user's")
  await expectRefused(server, trade({ user_id: '2' }), 'different users')
})

test("Facebook's Limited Login opens the same account as its access token", async () => {
  const [server, facebook] = await start(startFacebook, 'facebook')
  const trade = async (claims) =>
    exchange(server, 'facebook', 'id_token', await facebook.limitedLoginToken(claims), { nonce: 'n' })
  const { sub } = await claimsThrough(server, 'facebook')
  expect(decodeJwt((await trade({ nonce: 'n' })).id_token).sub).toBe(sub)
  await expectRefused(server, trade({ nonce: 'other' }), 'wrong nonce')
  await expectRefused(server, trade({ nonce: 'n', aud: '1234' }), '"aud"')
  await expectRefused(server, trade({ nonce: 'n', iss: facebook.url }), 'wrong issuer')
})

test("Google's id token is taken from our Android and iOS apps, and from no other", async () => {
  const [server, google] = await start([startGoogle, { nativeClientIds: ['android', 'ios'] }], 'google')
  const trade = async (...parts) => exchange(server, 'google', 'id_token', await google.idToken(...parts))
  await expect(trade({ azp: 'android' })).resolves.toHaveProperty('access_token')
  await expect(trade({ azp: 'ios', aud: 'ios' })).resolves.toHaveProperty('access_token')

  await expectRefused(server, trade({ azp: 'stranger' }), 'not in nativeClientIds')
  await expectRefused(server, trade({ azp: undefined, aud: ['ios', 'stranger'] }), 'not in nativeClientIds')
  await expectRefused(server, trade({ exp: undefined }), '"exp"')
  await expectRefused(server, trade({}, { typ: 'at+jwt' }), 'another kind')
  await expectRefused(server, trade({}, {}, await signingKey('RS256')), 'no applicable key')
  const [, payload] = (await google.idToken()).split('.')
  for (const token of ['junk', `${btoa('{"alg":"none"}').replaceAll('=', '')}.${payload}.`]) {
    await expectRefused(server, exchange(server, 'google', 'id_token', token), 'id token refused')
  }
  await expectRefused(server, exchange(server, 'google', 'access_token', google.accessToken()), 'must be')
})

test('an old id token does not make a recent sign-in', async () => {
  const [server, google] = await start(startGoogle, 'google')
  const token = await google.idToken()
  server.clock.advance(1800)
  const { access_token } = await exchange(server, 'google', 'id_token', token)
  expect(decodeJwt(access_token).auth_time).toBe(decodeJwt(token).iat)
})

test("Entra ID's id token finds the account whatever its sub, and an access token is none", async () => {
  const [server, entra] = await start([startEntra, { nativeClientIds: ['mobile'] }], 'entra')
  const trade = async (claims) => exchange(server, 'entra', 'id_token', await entra.idToken(claims))
  const { sub } = await claimsThrough(server, 'entra')
  expect(decodeJwt((await trade({ aud: 'mobile', sub: 'for-mobile' })).access_token).sub).toBe(sub)
  await expectRefused(server, trade({ scp: 'read', azp: 'mobile' }), 'it is an access token')
  await expectRefused(server, trade({ tid: south }), 'issuer is not')
})

test.each([
  [{ allowedProviderExchange: [], allowedGrantTypes: ['authorization_code', 'token_exchange'] }],
  [{ identityProviderRestrictions: ['google'] }],
])('a client with %j may not exchange, and the provider is not asked', async (client) => {
  const [server, github] = await start(startGitHub, 'github', { client })
  const attempt = exchange(server, 'github', 'access_token', github.accessToken())
  await expect(attempt).rejects.toMatchObject({ error: 'unauthorized_client' })
  expect(github.calls).toEqual([])
})

test("the permission does not extend to exchanging this server's own tokens", async () => {
  const [server, github] = await start(startGitHub, 'github')
  const { access_token } = await exchange(server, 'github', 'access_token', github.accessToken())
  const attempt = exchange(server, undefined, 'access_token', access_token)
  await expect(attempt).rejects.toMatchObject({ error: 'unauthorized_client' })
})

test.each([
  ['the client demands a second factor', { client: { requireSecondFactor: true } }],
  [
    'a role demands a second factor',
    {
      accounts: { registration: 'open', defaultRoles: ['Staff'] },
      roles: [{ name: 'Staff', requireSecondFactor: true }],
    },
  ],
  ['registration is by invitation', { accounts: {} }],
  ['an account has the address', { users: [{ username: 'mia@example.com' }] }],
])('the app is sent to the browser when %s', async (_, changes) => {
  const [server, github] = await start(startGitHub, 'github', changes)
  const attempt = exchange(server, 'github', 'access_token', github.accessToken())
  await expect(attempt).rejects.toMatchObject({ error: 'interaction_required' })
})

test('an outage is 503 and is not held against the app, but bad tokens are', async () => {
  const [server, discord] = await start(startDiscord, 'discord', { limits: { failedSignInsPerMinute: 1 } })
  const statusOf = () => exchange(server, 'discord', 'access_token', 'made-up').catch(({ status }) => status)
  discord.instead['/api/v10/oauth2/@me'] = () => answer({}, 500)
  expect([await statusOf(), await statusOf()]).toEqual([503, 503])
  discord.instead = {}
  expect([await statusOf(), await statusOf()]).toEqual([400, 429])
})
