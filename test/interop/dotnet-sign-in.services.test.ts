/** ASP.NET Core 10's OpenIdConnect handler, in Chromium. */
import { expect, test } from 'vitest'
import { sessionShown } from './dotnet/app/start.js'
import { signInTo, signOutOf, startBoth } from './dotnet/app/with-postern.js'

const pushesTo = (server) => server.logs.filter(({ path }) => path === '/connect/par')

test.each([
  ['code', 'authorization_code', 'UseIfAvailable'],
  ['code', 'authorization_code', 'Disable'],
  ['code id_token', 'hybrid', 'UseIfAvailable'],
  ['code id_token', 'hybrid', 'Disable'],
  ['code id_token token', 'hybrid', 'UseIfAvailable'],
  ['id_token token', 'implicit', 'UseIfAvailable'],
])(
  'OpenIdConnect signs in with %s (%s, pushing: %s) and out by the front channel, and JwtBearer takes its token',
  async (ResponseType, grant, PushedAuthorizationBehavior) => {
    const { server, app } = await startBoth({
      // The handler uses PKCE only with the response type `code`.
      client: {
        allowedGrantTypes: [grant],
        requirePkce: ResponseType === 'code',
        allowAccessTokensViaBrowser: true,
      },
      oidc: { ResponseType, PushedAuthorizationBehavior },
    })
    const { page, claims, tokens } = await signInTo(app)
    expect(claims).toMatchObject({ nameidentifier: ['u-ada'], name: ['Ada'] })
    expect(pushesTo(server)).toHaveLength(PushedAuthorizationBehavior === 'Disable' ? 0 : 1)

    expect(await (await app.callApi(tokens.access_token)).json()).toMatchObject({
      claims: { nameidentifier: ['u-ada'], scope: expect.arrayContaining(['openid', 'products.read']) },
      isEditor: true,
    })

    expect(await signOutOf(app, page, '/sign-out-at-server')).toBe('signed out')
    await page.goto(`${app.url}/page`)
    expect(page.url()).toContain(`${server.url}/account/login`)
  },
)

test('a sign-out reaches the app by the back channel', async () => {
  const { app } = await startBoth({
    client: ({ backChannelLogoutUri }) => ({ backChannelLogoutUri, frontChannelLogoutUri: undefined }),
  })
  const { page } = await signInTo(app)
  await signOutOf(app, page, '/sign-out-at-server')
  await expect
    .poll(async () => (await page.request.get(app.url)).text(), { timeout: 20_000 })
    .toBe('signed out')
})

test('the app refreshes its saved tokens, and signs out with the id token that the refresh gave', async () => {
  const { server, app } = await startBoth({ oidc: { Scope: ['products.read', 'offline_access'] } })
  const { page, tokens } = await signInTo(app)
  await page.goto(`${app.url}/refresh`)
  const { tokens: refreshed } = await sessionShown(page, app)
  for (const name of ['access_token', 'refresh_token', 'id_token'])
    expect(refreshed[name]).not.toBe(tokens[name])
  expect((await app.callApi(refreshed.access_token)).status).toBe(200)

  expect(await signOutOf(app, page)).toBe('signed out')
  await page.goto(`${app.url}/page`)
  expect(page.url()).toContain(`${server.url}/account/login`)
})

test('the API takes a call from SignalR', async () => {
  const { app } = await startBoth()
  const { tokens } = await signInTo(app)
  expect(await app.callHub(tokens.access_token)).toMatchObject({ isEditor: true })
})
