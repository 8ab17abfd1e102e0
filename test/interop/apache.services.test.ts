import { expect, test } from 'vitest'
import { newPage } from '../support/browser.js'
import { basic, post, serviceTokens, userinfo } from '../support/oauth.js'
import { freePort } from '../support/ports.js'
import { orders, password, startServer, web } from '../support/server.js'
import { startApache } from './apache.js'

const inRealTime = (clients) =>
  startServer({ signing: { algorithm: 'RS256' }, clients }, { clock: { now: Date.now } })

/** Signs in through mod_auth_openidc. `login` is what the module then knows. */
async function signIn(directives = '', changes = {}) {
  const origin = `http://127.0.0.1:${await freePort()}`
  const callback = `${origin}/app/callback`
  const server = await inRealTime([
    {
      ...web,
      redirectUris: [callback],
      postLogoutRedirectUris: [`${origin}/bye`],
      backChannelLogoutUri: `${callback}?logout=backchannel`,
      ...changes,
    },
  ])
  await startApache(
    origin,
    `OIDCProviderMetadataURL ${server.issuer}/.well-known/openid-configuration
    OIDCClientID web
    OIDCClientSecret web-secret
    OIDCRedirectURI ${callback}
    OIDCCryptoPassphrase only-for-this-test
    OIDCScope "openid profile roles products.read"
    OIDCPKCEMethod S256
    OIDCInfoHook id_token userinfo access_token
    ${directives}
    <Location /app>
      AuthType openid-connect
      Require claim role:Editor
    </Location>
    # A logout notice has no user, and so no claims.
    <Location /app/callback>
      Require valid-user
    </Location>`,
  )
  const page = await newPage()
  const callbacks = []
  page.on('request', (request) => request.url().startsWith(callback) && callbacks.push(request))
  await page.goto(`${origin}/app/page`)
  await page.fill('#username', 'ada')
  await page.fill('#password', password)
  await page.keyboard.press('Enter')
  await page.waitForURL(`${origin}/app/page`)
  expect(await page.innerText('body')).toBe('the app')

  const login = await (await page.context().request.get(`${callback}?info=json`)).json()
  async function asksToSignIn() {
    await page.goto(`${origin}/app/page`)
    return page.url().startsWith(`${server.url}/account/login`)
  }
  return { origin, callback, server, page, login, answer: callbacks[0], asksToSignIn }
}

const ada = { id_token: { sub: 'u-ada' }, userinfo: { name: 'Ada' } }

test('it signs in by code', async () => {
  const { login, answer } = await signIn()
  expect(answer.url()).toMatch(/[?&]code=/)
  expect(login).toMatchObject(ada)
})

test.each(['code id_token', 'code token', 'code id_token token'])(
  'it signs in by "%s" and form post',
  async (type) => {
    const { login, answer } = await signIn(`OIDCResponseType "${type}"\nOIDCResponseMode form_post`, {
      allowedGrantTypes: ['hybrid'],
      allowAccessTokensViaBrowser: true,
    })
    const fields = type.split(' ').map((word) => (word === 'token' ? 'access_token' : word))
    expect(Object.keys(answer.postDataJSON())).toEqual(expect.arrayContaining(fields))
    expect(login).toMatchObject(ada)
  },
)

test.each([true, false])(
  'its session ends by the back channel, with backChannelLogoutSessionRequired %s',
  async (backChannelLogoutSessionRequired) => {
    const { server, page, asksToSignIn } = await signIn('', { backChannelLogoutSessionRequired })
    expect(await asksToSignIn()).toBe(false)
    await page.goto(`${server.url}/account/logout`)
    await page.getByRole('button', { name: 'Sign out' }).click()
    await page.getByRole('heading', { name: 'You are signed out' }).waitFor()
    await expect.poll(asksToSignIn, { timeout: 20_000 }).toBe(true)
    const notices = () => server.logs.map(({ msg }) => msg).filter((msg) => msg.startsWith('logout notice'))
    await expect.poll(notices).toEqual(['logout notice sent'])
  },
)

test('it signs out at the server, and is returned to', async () => {
  const { origin, callback, server, page, login, asksToSignIn } = await signIn()
  expect((await userinfo(server, login)).status).toBe(200)
  await page.goto(`${callback}?logout=${encodeURIComponent(`${origin}/bye`)}`)
  expect(page.url()).toBe(`${origin}/bye`)
  expect((await userinfo(server, login)).status).toBe(401)
  expect(await asksToSignIn()).toBe(true)
})

test.each(['jwt', 'reference'])('it guards an API by introspecting %s tokens', async (accessTokenType) => {
  const origin = `http://127.0.0.1:${await freePort()}`
  const server = await inRealTime([{ ...orders, accessTokenType }])
  await startApache(
    origin,
    `OIDCOAuthServerMetadataURL ${server.issuer}/.well-known/oauth-authorization-server
    OIDCOAuthClientID products
    OIDCOAuthClientSecret products-secret
    OIDCOAuthRemoteUserClaim client_id
    OIDCOAuthTokenIntrospectionInterval -1
    OIDCCryptoPassphrase only-for-this-test
    <Location /api>
      AuthType oauth20
      Require claim scope:products.read
    </Location>`,
  )
  const statusWith = async (token) =>
    (await fetch(`${origin}/api/page`, { headers: { authorization: `Bearer ${token}` } })).status
  const tokenFor = async (scope) => (await serviceTokens(server, { scope })).access_token

  const token = await tokenFor('products.read')
  expect(await statusWith(token)).toBe(200)
  expect(await statusWith(await tokenFor('billing.read'))).toBe(401)
  expect(await statusWith('unknown')).toBe(401)
  await post(server, '/connect/revocation', { token }, basic('orders'))
  expect(await statusWith(token)).toBe(401)
})
