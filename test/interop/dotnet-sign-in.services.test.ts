/** ASP.NET Core 10's OpenIdConnect handler, in Chromium. */
import { generateKeyPairSync } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { newPage } from '../support/browser.js'
import { expectSoundPage } from '../support/page-checks.js'
import { sessionShown } from './dotnet/app/start.js'
import { signInTo, signOutOf, startBoth, typePassword } from './dotnet/app/with-postern.js'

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

test('the handler signs in with its default response type, as a client with no secret', async () => {
  const { server, app } = await startBoth({
    client: { allowedGrantTypes: ['implicit'], clientSecrets: [] },
    oidc: { ResponseType: 'id_token', ClientSecret: undefined, Scope: [] },
  })
  expect((await signInTo(app)).claims).toMatchObject({ nameidentifier: ['u-ada'], name: ['Ada'] })
  expect(pushesTo(server)).toMatchObject([{ status: 201 }])
})

test('with an issuer name that is no URL, both handlers work unchanged, and so do both sign-out notices', async () => {
  const { server, app } = await startBoth({
    config: { tokens: { issuerName: 'north-sts' } },
    client: ({ backChannelLogoutUri }) => ({
      backChannelLogoutUri,
      allowedGrantTypes: ['hybrid'],
      requirePkce: false,
    }),
    oidc: { ResponseType: 'code id_token', TokenValidationParameters: { ValidIssuer: 'north-sts' } },
    bearer: { TokenValidationParameters: { ValidIssuer: 'north-sts' } },
  })
  const { page, tokens } = await signInTo(app)
  expect((await (await app.callApi(tokens.access_token)).json()).claims.iss).toEqual(['north-sts'])

  const notice = page.waitForResponse(/\/signout-oidc\?.*iss=north-sts/)
  expect(await signOutOf(app, page, '/sign-out-at-server')).toBe('signed out')
  expect((await notice).status()).toBe(200)
  await expect.poll(app.log, { timeout: 20_000 }).toMatch(/POST \S+\/backchannel-logout - 200/)
  await page.goto(`${app.url}/page`)
  expect(page.url()).toContain(`${server.url}/account/login`)
})

test('a scope with a long value fits the consent page of a phone, and reaches the API as one claim', async () => {
  const scope = `transaction:${'W'.repeat(256)}`
  const { app } = await startBoth({
    config: {
      apiScopes: [{ name: 'transaction', displayName: 'Make a payment', parameterized: true }],
      apiResources: [{ name: 'products', scopes: ['transaction'] }],
    },
    client: { requireConsent: true, allowedScopes: ['openid', 'profile', 'transaction'] },
    oidc: { Scope: [scope] },
  })
  const page = await newPage({ viewport: { width: 360, height: 680 } })
  await page.goto(`${app.url}/page`)
  await typePassword(app, page)
  expect(await page.getByLabel(`Make a payment (${scope})`).isChecked()).toBe(true)
  await expectSoundPage(page)
  await page.click('[value=allow]')

  const { tokens } = await sessionShown(page, app)
  expect((await (await app.callApi(tokens.access_token)).json()).claims.scope).toContain(scope)
})

test('the handler refuses an id token that is signed with EdDSA', async () => {
  const { app } = await startBoth({ config: { signing: { algorithm: 'EdDSA' } } })
  await expect(sessionShown(await typePassword(app), app)).rejects.toThrow('IDX10500')
})

describe('pushed requests', () => {
  const visit = (app) => fetch(`${app.url}/page`, { redirect: 'manual' })
  const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 })
  const byAssertion = (WhenPushing, config) =>
    startBoth({
      config,
      client: { clientSecrets: [{ jwk: publicKey.export({ format: 'jwk' }) }] },
      oidc: { ClientSecret: undefined },
      assertion: { Key: JSON.stringify(privateKey.export({ format: 'jwk' })), WhenPushing },
    })

  test('every visit pushes, the browser carries only the handle, and Back does not break the sign-in', async () => {
    const { server, app } = await startBoth()
    const visits = [await visit(app), await visit(app)]
    expect(pushesTo(server)).toHaveLength(2)
    const { searchParams } = new URL(visits[0].headers.get('location'))
    expect([...searchParams.keys()].filter((name) => !name.startsWith('x-client-'))).toEqual([
      'client_id',
      'request_uri',
    ])

    const page = await newPage()
    await page.goto(`${app.url}/page`)
    await page.goto(`${server.url}/health/live`)
    await page.goBack()
    await page.reload()
    await typePassword(app, page)
    expect((await sessionShown(page, app)).claims.name).toEqual(['Ada'])
  })

  test('prompt=login asks for the password once more, and only once', async () => {
    const { app } = await startBoth()
    const { page, tokens } = await signInTo(app)
    await page.goto(`${app.url}/sign-in?prompt=login`)
    await typePassword(app, page)
    expect((await sessionShown(page, app)).tokens.id_token).not.toBe(tokens.id_token)
  })

  test('a request that the server refuses is an exception in the app, which never falls back', async () => {
    const { server, app } = await startBoth({
      client: { redirectUris: ['https://other.example/signin-oidc'] },
    })
    const response = await visit(app)
    expect([response.status, await response.text()]).toEqual([
      500,
      expect.stringContaining('invalid_request'),
    ])
    expect(server.lastReason()).toContain('redirect_uri')
    expect(server.logs.filter(({ path }) => path === '/connect/authorize')).toEqual([])
  })

  test("all visitors of an app with no secret share its address's limit", async () => {
    const { server, app } = await startBoth({
      config: { limits: { anonymousWritesPerMinute: 2 } },
      client: { requireClientSecret: false, clientSecrets: [] },
      oidc: { ClientSecret: undefined },
    })
    const statuses = []
    // A minute may begin during the visits.
    while (statuses.length < 5 && !statuses.includes(500)) statuses.push((await visit(app)).status)
    expect([statuses[0], statuses.at(-1), pushesTo(server).at(-1).status]).toEqual([302, 500, 429])
  })

  test('an app that adds its assertion only to the code cannot push, and the log names the setting', async () => {
    const { server, app } = await byAssertion(false)
    const response = await visit(app)
    expect([response.status, await response.text()]).toEqual([500, expect.stringContaining('invalid_client')])
    expect(server.lastReason()).toContain('pushedAuthorization.advertise')
  })

  test('that app signs in unchanged once the endpoint is not advertised', async () => {
    const { server, app } = await byAssertion(false, { pushedAuthorization: { advertise: false } })
    expect((await signInTo(app)).claims.name).toEqual(['Ada'])
    expect(pushesTo(server)).toEqual([])
  })

  test('that app signs in once it adds an assertion in OnPushAuthorization too', async () => {
    const { server, app } = await byAssertion(true)
    expect((await signInTo(app)).claims.name).toEqual(['Ada'])
    expect(pushesTo(server)).toMatchObject([{ status: 201 }])
  })
})
