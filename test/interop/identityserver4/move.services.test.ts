import { cpSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { decodeJwt, decodeProtectedHeader } from 'jose'
import { Secret, TOTP } from 'otpauth'
import { expect, onTestFinished, test } from 'vitest'
import { importMia } from '../../server/features/aspnet-cookies/old-server.js'
import { newPage } from '../../support/browser.js'
import { folderWith, postern, serve } from '../../support/cli.js'
import { basic, post, requestTokens } from '../../support/oauth.js'
import { password, startServer } from '../../support/server.js'
import { planApp, sessionShown, startApp } from '../dotnet/app/start.js'
import { hashed, startIdentityServer } from './host.js'

// This follows docs/guides/dotnet/move-from-identityserver4.md. The .NET apps start once, and know nothing of postern.

const authenticatorKey = 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP'
const newPassword = 'seven herons on a wall'

const client = (clientId, grant, more) => ({
  clientId,
  clientSecrets: [hashed(`${clientId}-secret`)],
  allowedGrantTypes: [grant],
  allowedScopes: ['products'],
  ...more,
})

const appClient = (clientId, grant, { redirectUri, postLogoutRedirectUri }, more) =>
  client(clientId, grant, {
    allowedScopes: ['openid', 'profile', 'products'],
    allowOfflineAccess: true,
    redirectUris: [redirectUri],
    postLogoutRedirectUris: [postLogoutRedirectUri],
    ...more,
  })

/** IdentityServer4, three web apps that are also APIs, and a folder for postern. */
async function startOldWorld() {
  const plans = { web: await planApp(), shop: await planApp(), wiki: await planApp() }
  const world = { folder: folderWith() }
  world.old = await startIdentityServer(folderWith(), {
    users: [
      { id: 'u-ada', userName: 'ada', password, authenticatorKey },
      ...['bo', 'cy'].map((name) => ({ id: `u-${name}`, userName: name, password })),
    ],
    apiResources: [
      { name: 'products', scopes: [{ name: 'products' }], apiSecrets: [hashed('products-secret')] },
    ],
    clients: [
      appClient('web', 'authorization_code', plans.web, {
        backChannelLogoutUri: plans.web.backChannelLogoutUri,
      }),
      appClient('shop', 'hybrid', plans.shop, {
        requireConsent: false,
        frontChannelLogoutUri: plans.shop.frontChannelLogoutUri,
      }),
      appClient('wiki', 'authorization_code', plans.wiki, { requireConsent: false }),
      client('orders', 'client_credentials'),
      client('batch', 'password', { allowOfflineAccess: true, accessTokenType: 'Reference' }),
    ],
  })
  onTestFinished(() => world.old.stop())

  const authority = world.old.url
  async function start(ClientId, ResponseType, Scope) {
    const oidc = {
      ClientId,
      ClientSecret: `${ClientId}-secret`,
      ResponseType,
      Scope,
    }
    const app = await startApp(plans[ClientId], { authority, oidc, bearer: { Audience: 'products' } })
    onTestFinished(() => app.stop())
    return app
  }
  // Neither server remembers a consent to offline access, so only the app that needs no consent asks for that.
  const [web, shop, wiki] = await Promise.all([
    start('web', 'code', ['products']),
    start('shop', 'code id_token', ['products', 'offline_access']),
    start('wiki', 'code', []),
  ])
  return Object.assign(world, { web, shop, wiki, server: { url: authority, lastReason: () => '' } })
}

/** Steps 2 and 4 of the guide, with the real command. */
async function cutOver(world) {
  const { old, folder: cwd } = world
  await old.stop()
  cpSync(old.keyRing, join(cwd, 'keys'), { recursive: true })
  const until = new Date(Date.now() + 14 * 86_400_000).toISOString().slice(0, 10)
  writeFileSync(
    join(cwd, 'postern.config.yaml'),
    [
      `issuer: ${old.url}`,
      'pushedAuthorization: { advertise: false }',
      `aspNetCookies: { keyRing: ./keys, applicationName: ${old.applicationName}, until: ${until} }`,
    ].join('\n'),
  )
  const { code, stdout, stderr } = await postern(['import', old.database, old.signingKey], { cwd })
  expect(code, stdout + stderr).toBe(0)
  world.postern = await serve([], { cwd })
  expect((await fetch(`${old.url}/health/ready`)).status).toBe(200)
}

async function goBack(world) {
  await world.postern.stop()
  world.old = await world.old.startAgain()
}

async function logIn(page, username) {
  await page.getByLabel('Username').fill(username)
  await page.getByLabel('Password').fill(password)
  await page.getByRole('button', { name: 'Login' }).click()
}

/** Any page at the server that asks for something would stop the browser on its way back to the app. */
async function visit(page, app, path) {
  await page.goto(app.url + path, { waitUntil: 'commit' })
  await page.waitForURL(`${app.url}/page`).catch(async () => {
    throw new Error(`The browser stopped at ${page.url()}: ${await page.innerText('body')}`)
  })
  return sessionShown(page, app)
}

/** The app keeps its own cookie, so only the server's notice can end its session. */
async function signOutAtServer(page, app) {
  await page.goto(`${app.url}/sign-out-at-server`, { waitUntil: 'commit' })
  await page.waitForURL(`${app.url}/`)
}

async function textAt(page, url) {
  await page.goto(url)
  return page.innerText('body')
}

/** Asks the server's check-session frame from the app's origin, as a single-page app does. */
async function checkSession(page, { server, web }, sessionState) {
  await page.goto(web.url)
  return page.evaluate(
    async ([origin, message]) => {
      const frame = Object.assign(document.createElement('iframe'), { src: `${origin}/connect/checksession` })
      await new Promise((onload) => document.body.append(Object.assign(frame, { onload })))
      frame.contentWindow.postMessage(message, origin)
      return (await new Promise((resolve) => addEventListener('message', resolve))).data
    },
    [server.url, `web ${sessionState}`],
  )
}

const serviceToken = async (server) =>
  (await requestTokens(server, 'orders', { grant_type: 'client_credentials' })).access_token
const byPassword = (server, username, typed = password) =>
  requestTokens(server, 'batch', {
    grant_type: 'password',
    username,
    password: typed,
    scope: 'products offline_access',
  })
const refresh = (server, { refresh_token }) =>
  requestTokens(server, 'batch', { grant_type: 'refresh_token', refresh_token })
const introspect = async (server, token) =>
  (await post(server, '/connect/introspect', { token }, basic('products'))).body
const outcomeOf = (request) =>
  request.then(
    () => 'issued',
    ({ error }) => error,
  )

test('a move from IdentityServer4 and back signs nobody out', { timeout: 240_000 }, async () => {
  const world = await startOldWorld()
  const { server, web, shop, wiki, folder: cwd } = world
  const command = async (args, input) =>
    expect(await postern(args, { cwd, input })).toMatchObject({ code: 0 })

  // At IdentityServer4, ada signs in to two apps with a second factor and consent, and two others to one.
  const [ada, bo, cy] = [await newPage(), await newPage(), await newPage()]
  await ada.goto(`${web.url}/page`)
  await logIn(ada, 'ada')
  await ada
    .getByLabel('Authenticator code')
    .fill(TOTP.generate({ secret: Secret.fromBase32(authenticatorKey) }))
  await ada.getByRole('button', { name: 'Login' }).click()
  const callback = ada.waitForRequest(`${web.url}/signin-oidc`)
  await ada.getByRole('button', { name: 'Yes, allow' }).click()
  const sessionState = new URLSearchParams((await callback).postData()).get('session_state')
  const before = (await sessionShown(ada, web)).tokens
  await visit(ada, shop, '/page')
  expect(await checkSession(ada, world, sessionState)).toBe('unchanged')
  for (const [username, page] of Object.entries({ bo, cy })) {
    await page.goto(`${shop.url}/page`)
    await logIn(page, username)
    await sessionShown(page, shop)
  }

  const jwt = await serviceToken(server)
  const [ofBo, ofCy] = [await byPassword(server, 'bo'), await byPassword(server, 'cy')]
  const keptCookies = await ada.context().cookies()
  expect((await web.callApi(jwt)).status).toBe(200)

  await cutOver(world)

  // The old tokens work, at an API that has IdentityServer4's keys already and at one that must fetch them from postern.
  const { keys } = await (await fetch(`${server.url}/.well-known/openid-configuration/jwks`)).json()
  expect(keys.map(({ kid }) => kid)).toContain(decodeProtectedHeader(jwt).kid)
  const newJwt = await serviceToken(server)
  for (const token of [jwt, before.access_token, newJwt]) {
    for (const api of [web, shop]) expect((await api.callApi(token)).status).toBe(200)
    expect(await introspect(server, token)).toHaveProperty('active', true)
  }
  expect(await introspect(server, ofBo.access_token)).toMatchObject({ active: true, sub: 'u-bo' })
  const refreshed = await refresh(server, ofBo)
  expect(await introspect(server, refreshed.access_token)).toMatchObject({ active: true, sub: 'u-bo' })
  const { access_token } = (await visit(cy, shop, '/refresh')).tokens
  expect(decodeJwt(access_token)).toMatchObject({ sub: 'u-cy', uver: 1 })
  expect((await web.callApi(access_token)).status).toBe(200)

  // The browsers are still signed in at the server, in the same session, with the same factor and the same consent.
  expect(await checkSession(ada, world, sessionState)).toBe('unchanged')
  const { sub, sid, auth_time, idp } = decodeJwt(before.id_token)
  const after = (await visit(ada, web, '/sign-in')).tokens
  expect(after.id_token).not.toBe(before.id_token)
  expect(decodeJwt(after.id_token)).toMatchObject({ sub, sid, auth_time, idp, amr: ['mfa'] })
  expect(decodeJwt((await visit(bo, shop, '/sign-in?prompt=none')).tokens.id_token).sub).toBe('u-bo')
  // The wiki reads discovery only now, and keeps what postern says there when IdentityServer4 is back.
  expect(decodeJwt((await visit(ada, wiki, '/page')).tokens.id_token)).toMatchObject({ sub, sid })
  await ada.goto(`${server.url}/account`)
  expect(ada.url()).toBe(`${server.url}/account`)

  // The shop has never met postern in ada's session. Its ID token from IdentityServer4 ends that, and both apps hear of it.
  await signOutAtServer(ada, shop)
  for (const app of [shop, web]) expect(await textAt(ada, app.url)).toBe('signed out')
  expect(await checkSession(ada, world, sessionState)).toBe('changed')
  const thief = await newPage()
  await thief.context().addCookies(keptCookies.filter(({ name }) => name.includes('Identity.Application')))
  await thief.goto(`${server.url}/account`)
  expect(thief.url()).toContain('/account/login')

  // The ID token that cy's refresh gave has no `sid`, as at IdentityServer4. It signs out without a question all the same.
  await signOutAtServer(cy, shop)
  expect(await textAt(cy, shop.url)).toBe('signed out')

  // These changes are made here alone.
  await command(['user', 'add', 'di'], password)
  await command(['user', 'set-password', 'cy'], newPassword)
  await expect.poll(() => outcomeOf(byPassword(server, 'cy', newPassword))).toBe('issued')
  expect(await outcomeOf(refresh(server, ofCy))).toBe('invalid_grant')
  const { stdout: log } = world.postern.output
  for (const { value } of keptCookies.filter(({ name }) => name !== 'idsrv.session'))
    expect(log).not.toContain(value)

  await goBack(world)

  // postern's JWTs hold. Its other tokens, its new user and its new password are unknown, and what it revoked is valid.
  for (const api of [web, shop]) expect((await api.callApi(newJwt)).status).toBe(200)
  expect(await introspect(server, newJwt)).toHaveProperty('active', true)
  expect(await introspect(server, refreshed.access_token)).toEqual({ active: false })
  expect(await outcomeOf(refresh(server, refreshed))).toBe('invalid_grant')
  expect(await outcomeOf(byPassword(server, 'di'))).toBe('invalid_grant')
  expect(await outcomeOf(byPassword(server, 'cy', newPassword))).toBe('invalid_grant')
  expect(await outcomeOf(byPassword(server, 'cy'))).toBe('issued')
  expect(await outcomeOf(refresh(server, ofCy))).toBe('issued')

  // bo is still signed in, and ada still signed out. A copy of her cookie works, since only postern knows that it ended.
  expect(decodeJwt((await visit(bo, shop, '/sign-in?prompt=none')).tokens.id_token).sub).toBe('u-bo')
  expect(decodeJwt((await visit(bo, wiki, '/page')).tokens.id_token).sub).toBe('u-bo')
  expect(await textAt(ada, server.url)).toContain('Not signed in')
  await thief.context().addCookies(keptCookies.filter(({ name }) => name.includes('Identity.Application')))
  expect(await textAt(thief, server.url)).toContain('Signed in')
  const meanwhile = await byPassword(server, 'bo')

  await cutOver(world)

  // The second move takes what the old server did meanwhile, and keeps what was changed here.
  expect(await outcomeOf(refresh(server, meanwhile))).toBe('issued')
  expect(await outcomeOf(byPassword(server, 'di'))).toBe('issued')
  expect(await outcomeOf(byPassword(server, 'cy', newPassword))).toBe('issued')
  expect(decodeJwt((await visit(bo, shop, '/sign-in?prompt=none')).tokens.id_token).sub).toBe('u-bo')
  await thief.goto(`${server.url}/account`)
  expect(thief.url()).toContain('/account/login')
})

test("without Identity, IdentityServer4's own cookie keeps a browser signed in", async () => {
  const old = await startIdentityServer(folderWith(), {
    aspNetIdentity: false,
    users: [{ id: 'id-mia', userName: 'mia', password }],
  })
  onTestFinished(() => old.stop())
  const page = await newPage()
  await page.goto(`${old.url}/Account/Login`)
  await logIn(page, 'mia')
  await page.waitForURL(`${old.url}/`)
  const cookies = new Map((await page.context().cookies()).map(({ name, value }) => [name, value]))
  expect([...cookies.keys()].sort()).toEqual(['idsrv', 'idsrv.session'])

  // Cookies do not tell ports apart, so this server need not take the old one's.
  const { keyRing, applicationName } = old
  const server = await startServer({
    aspNetCookies: { keyRing, applicationName, until: '2100-01-01' },
    users: [],
  })
  await importMia(server)
  expect(await textAt(page, `${server.url}/account`)).toContain('mia@example.com')
  expect(await page.evaluate('document.cookie')).toContain(`postern.sid=${cookies.get('idsrv.session')}`)
})
