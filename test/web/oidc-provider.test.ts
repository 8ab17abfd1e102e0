import { exportJWK, generateKeyPair } from 'jose'
import Provider from 'oidc-provider'
import { webLogin } from 'postern/web'
import { expect, test, vi } from 'vitest'
import { recordingApi } from '../support/called-api.js'
import { reserveOrigin, serveApp } from './site.js'
import { visitor } from './visitor.js'

// It warns of each development default that it is left with.
for (const level of ['info', 'warn']) vi.spyOn(console, level).mockImplementation(() => {})

const jwks = { keys: [await exportJWK((await generateKeyPair('RS256', { extractable: true })).privateKey)] }
const clientSecret = 'a secret: with+odd%characters'

async function start({ responseType = 'code', method = 'client_secret_basic', bySession = true } = {}) {
  const [app, issuer, api] = await Promise.all([reserveOrigin(), reserveOrigin(), recordingApi()])
  const user = { name: 'Ada', role: ['Editor'] }
  const notices = []
  const provider = new Provider(issuer.url, {
    jwks,
    clientAuthMethods: [method],
    clients: [
      {
        client_id: 'shop',
        client_secret: clientSecret,
        token_endpoint_auth_method: method,
        // Only a native client may use the hybrid flow on plain http.
        application_type: 'native',
        grant_types: ['authorization_code', 'refresh_token', 'implicit'],
        response_types: ['code', 'code id_token'],
        redirect_uris: [`${app.url}/signin-oidc`],
        post_logout_redirect_uris: [`${app.url}/signout-callback-oidc`],
        backchannel_logout_uri: `${app.url}/auth/backchannel-logout`,
        backchannel_logout_session_required: bySession,
      },
    ],
    claims: { profile: ['name', 'role'] },
    findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub, ...user }) }),
    pkce: { required: () => true },
    rotateRefreshToken: true,
    features: { backchannelLogout: { enabled: true }, revocation: { enabled: true } },
    // Its own client would not call an app on loopback.
    fetch(url, { method, headers, body }) {
      notices.push(body)
      return fetch(url, { method, headers, body })
    },
  })
  issuer.handler = provider.callback()
  const login = webLogin({
    authority: issuer.url,
    clientId: 'shop',
    clientSecret,
    baseUrl: app.url,
    responseType,
    scope: 'profile offline_access',
    authorizationParams: { prompt: 'consent' },
    apis: { '/api': api.url },
  })
  await serveApp(app, [login])

  const browser = visitor(app.url, issuer.url)
  async function signIn() {
    const consent = await (await browser.open('/orders')).submit({ login: 'u1', password: 'any' })
    const page = await consent.submit()
    return responseType === 'code' ? page : page.submit()
  }
  return { url: app.url, authority: issuer.url, api, user, notices, login, browser, signIn }
}

test.each([
  ['code', 'client_secret_basic'],
  ['code id_token', 'client_secret_post'],
])('with "%s" and %s a user signs in, is refreshed once, and signs out', async (responseType, method) => {
  const { url, api, user, login, browser, signIn } = await start({ responseType, method })
  expect(JSON.parse((await signIn()).text)).toMatchObject({ subject: 'u1', name: 'Ada', roles: ['Editor'] })
  await browser.call('/api/a')

  user.role = ['Admin']
  await login.renewClaims('u1')
  await Promise.all(Array.from({ length: 5 }, () => browser.call('/api/a')))
  expect(api.calls).toHaveLength(6)
  expect(new Set(api.calls.map(({ token }) => token)).size).toBe(2)
  expect(await browser.status('/admin')).toBe(200)

  const question = await browser.open('/auth/logout?returnUrl=/welcome', { method: 'POST' })
  expect((await question.submit({ logout: 'yes' })).url.href).toBe(`${url}/welcome`)
  expect(await browser.status()).toBe(401)
})

test.each([true, false])(
  'its logout notice (with sid: %s) ends the session, and no later one',
  async (bySession) => {
    const { authority, notices, browser, signIn } = await start({ bySession })
    await signIn()
    await (await browser.open(`${authority}/session/end`)).submit({ logout: 'yes' })
    expect(await browser.status()).toBe(401)

    await signIn()
    const replay = { method: 'POST', body: new URLSearchParams(notices[0]) }
    expect(await browser.status('/auth/backchannel-logout', replay)).toBe(200)
    expect(await browser.status()).toBe(200)
  },
)
