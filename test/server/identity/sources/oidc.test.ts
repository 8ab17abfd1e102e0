import { decodeJwt, exportJWK, generateKeyPair } from 'jose'
import Provider from 'oidc-provider'
import { expect, test, vi } from 'vitest'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { answerIn, redeem, userinfo } from '../../../support/oauth.js'
import { startGoogle } from '../../../support/providers/google.js'
import {
  claimsThrough,
  exchange,
  leaveFor,
  problemOn,
  providerToken,
  signInThrough,
  startWith,
} from '../../../support/providers/journey.js'
import { answer } from '../../../support/providers/stand-in.js'
import { userAgent } from '../../../support/user-agent.js'

// It warns of each development default that it is left with.
for (const level of ['info', 'warn']) vi.spyOn(console, level).mockImplementation(() => {})

const jwks = { keys: [await exportJWK((await generateKeyPair('RS256', { extractable: true })).privateKey)] }
const clientSecret = 'a secret: with+odd%characters'

async function startWithOidcProvider(method = 'client_secret_basic') {
  const authority = await serveOnLoopback((request, response) => handle(request, response))
  const config = {
    type: 'oidc',
    name: 'partner',
    authority,
    clientId: 'postern',
    ...(method !== 'none' && { clientSecret }),
    offlineAccess: true,
    claims: { town: 'address.locality' },
    scopes: ['address'],
  }
  const client = { allowedProviderTokens: ['partner'], accessTokenLifetime: 86_400 }
  const [server] = await startWith([() => ({ config })], { client })

  const claims = {
    name: 'Mia',
    email: 'mia@partner.example',
    email_verified: true,
    address: { locality: 'Lund' },
  }
  const handle = new Provider(authority, {
    jwks,
    clientAuthMethods: [method],
    clients: [
      {
        client_id: 'postern',
        client_secret: config.clientSecret,
        token_endpoint_auth_method: method,
        grant_types: ['authorization_code', 'refresh_token'],
        redirect_uris: [`${server.url}/signin-partner`],
      },
    ],
    claims: { profile: ['name'], email: ['email', 'email_verified'], address: ['address'] },
    findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub, ...claims }) }),
    pkce: { required: () => true },
    rotateRefreshToken: true,
  }).callback()

  /** Signs in and consents there, and gives the URL that leads back. */
  async function visit({ location }) {
    const there = userAgent({ url: authority })
    const follow = (page) => (page.location?.startsWith('/') ? there.open(page.location) : page)
    const login = await follow(await there.open(location))
    const consent = await follow(await login.submit({ login: 'mia', password: 'any' }))
    return (await consent.submit()).location
  }
  return { server, authority, visit }
}

test.each(['client_secret_basic', 'client_secret_post', 'none'])(
  'oidc-provider, taking only %s, signs a user in and keeps their token fresh',
  async (method) => {
    const { server, authority, visit } = await startWithOidcProvider(method)
    const { request, browser, page } = await leaveFor(server, 'partner')
    const tokens = await redeem(server, { ...answerIn(await browser.open(await visit(page))), request })
    expect((await userinfo(server, tokens)).body).toMatchObject({
      name: 'Mia',
      email: 'mia@partner.example',
      town: 'Lund',
    })

    const seen = new Set()
    for (const round of [1, 2, 3]) {
      const { access_token } = (await providerToken(server, tokens, 'partner')).body
      const me = await fetch(`${authority}/me`, { headers: { authorization: `Bearer ${access_token}` } })
      expect([me.status, seen.add(access_token).size]).toEqual([200, round])
      server.clock.advance(3600)
    }
  },
)

test('an answer without the issuer that was promised is refused (RFC 9207)', async () => {
  const { server, visit } = await startWithOidcProvider()
  const { browser, page } = await leaveFor(server, 'partner')
  const callback = new URL(await visit(page))
  callback.searchParams.delete('iss')
  expect(problemOn(await browser.open(callback))).toBe('failed')
  expect(server.lastReason()).toContain('does not name the issuer')
})

/** A provider that can be made to misbehave, as no real one lets a test do. */
async function startWithStandIn(userinfo) {
  const client = { allowedProviderExchange: ['oidc'] }
  const [server, standIn] = await startWith([[startGoogle, { type: 'oidc' }]], { client })
  const { url } = standIn
  standIn.instead['/userinfo'] = () => answer(userinfo)
  standIn.instead['/.well-known/openid-configuration'] = () =>
    answer({
      issuer: url,
      authorization_endpoint: `${url}/o/oauth2/v2/auth`,
      token_endpoint: `${url}/token`,
      jwks_uri: `${url}/oauth2/v3/certs`,
      userinfo_endpoint: userinfo && `${url}/userinfo`,
      token_endpoint_auth_methods_supported: ['client_secret_post'],
    })
  return { server, standIn }
}

test("userinfo must be about the id token's user, and its address is not verified by the id token", async () => {
  const userinfo = { sub: 'somebody-else', email: 'other@example.com' }
  const { server, standIn } = await startWithStandIn(userinfo)
  expect((await signInThrough(server, 'oidc')).problem).toBe('failed')
  userinfo.sub = standIn.person.sub
  expect(await claimsThrough(server, 'oidc')).not.toHaveProperty('email')
})

test('an app can trade an id token, but not one of another issuer, an access token or a logout token', async () => {
  const { server, standIn } = await startWithStandIn()
  const trade = async (claims) => exchange(server, 'oidc', 'id_token', await standIn.idToken(claims))
  const { sub } = await claimsThrough(server, 'oidc')
  expect(decodeJwt((await trade({})).access_token).sub).toBe(sub)
  for (const claims of [{ iss: 'https://elsewhere.example' }, { scope: 'openid' }, { events: {} }]) {
    await expect(trade(claims)).rejects.toMatchObject({ error: 'invalid_request' })
  }
})
