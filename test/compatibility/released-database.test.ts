import { createPrivateKey, randomBytes } from 'node:crypto'
import { decodeJwt } from 'jose'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { rotateMasterKey } from '../../src/server/ops/maintenance/rotate-master-key.js'
import { withConnection } from '../../src/server/store/engine/connect.js'
import { buildSchema, currentFormat } from '../../src/server/store/maintenance/migrate.js'
import { oldPassword } from '../importer/write/source.js'
import { aspNetCookies, browserWith, oldCookie } from '../server/features/aspnet-cookies/old-server.js'
import { canSignIn, fillIn, isSignedIn, newPassword } from '../server/features/registration/visitors.js'
import { scimClient } from '../server/features/scim/site.js'
import { nextCode, openAs, pathOf, softPasskey, submitPasskey } from '../server/identity/factors/factors.js'
import { introspect, outcomeOf } from '../server/oauth/requests.js'
import { settingsOf } from '../server/ops/maintenance/installation.js'
import { query } from '../server/store/raw-database.js'
import { allPages, serviceApi } from '../support/admin-api.js'
import {
  bearer,
  manageClient,
  openRegistration,
  registerClient,
  tokensOfClient,
} from '../support/client-registration.js'
import { freshDatabase } from '../support/database.js'
import { serveOnLoopback } from '../support/loopback-server.js'
import { tickUntil } from '../support/mail.js'
import {
  answerIn,
  basic,
  post,
  redeem,
  refresh,
  requestTokens,
  serviceTokens,
  signIn,
  userinfo,
} from '../support/oauth.js'
import { providerToken, tokensThrough } from '../support/providers/journey.js'
import { metadataXml } from '../support/providers/saml.js'
import { formOf, userAgent } from '../support/user-agent.js'
import {
  dialectOf,
  emptyTables,
  fixtureNames,
  heldIn,
  loadFixture,
  migrationHashes,
} from './fixture-files.js'
import { organizationRoles, passkeySite, startSite } from './fixture-site.js'

async function loaded(name) {
  const database = await freshDatabase()
  await loadFixture(name, database)
  return database
}

/** Today's server on that database, a moment after it was written, and a browser that was signed in then. */
async function upgraded(name) {
  const database = await loaded(name)
  const held = heldIn(name, dialectOf(database))
  const server = await startSite(database, held.time + 1000)
  const browser = userAgent(server)
  for (const cookie of Object.entries(held.cookies)) browser.cookies.set(...cookie)
  return { server, held, browser }
}

const isActive = async (server, token, token_type_hint = undefined) =>
  (await post(server, '/connect/introspect', { token, token_type_hint }, basic('products'))).body.active

test("the newest fixture has a row in each of today's tables", async () => {
  const database = await loaded(fixtureNames().at(-1))
  await withConnection(database, { clock: Date.now }, (sql) =>
    sql.transaction((transaction) => buildSchema(transaction, currentFormat)),
  )
  expect(await emptyTables(database), 'use them in use-everything.ts, and keep a new database').toEqual([])
})

describe.each(fixtureNames())('the database of %s', (name) => {
  test.each(['sqlite', 'postgres'])('has had migrations for %s that nobody has edited since', (dialect) => {
    const applied = heldIn(name, dialect).migrations
    expect(migrationHashes(dialect).slice(0, applied.length), 'add a migration instead').toEqual(applied)
  })

  test('finds its users and invitations by any word', async () => {
    const api = await serviceApi((await upgraded(name)).server)
    const { items, invitations } = (await api('GET /users?search=example.com')).body
    expect(items.map(({ username }) => username)).toContain('ada')
    expect(invitations.map(({ email }) => email)).toContain('gus@example.com')
  })

  test('keeps sessions, consents, linked logins and tokens', async () => {
    const { server, held, browser } = await upgraded(name)
    expect(await isSignedIn(browser)).toBe(true)
    const ask = (scope) => signIn(server, 'ada', { client_id: 'asking', scope, prompt: 'none' }, browser)
    expect(await ask('openid email')).toHaveProperty('code')
    expect(await ask('openid profile')).toHaveProperty('error', 'consent_required')

    expect((await userinfo(server, held.tokens)).body).toMatchObject({ sub: 'u-ada', name: 'Ada Ørsted' })
    expect(await introspect(server, { access_token: held.referenceToken })).toMatchObject({ sub: 'u-ada' })
    expect((await providerToken(server, held.tokens, 'github')).body.access_token).toBe(held.providerToken)
    const throughGitHub = await tokensThrough(server, 'github', { scope: 'openid' })
    expect(decodeJwt(throughGitHub.id_token).sub).toBe('u-ada')

    const renewed = await refresh(server, held.tokens)
    expect(decodeJwt(renewed.access_token)).toMatchObject({ sub: 'u-ada', role: 'Editor' })
    expect(await outcomeOf(refresh(server, { refresh_token: held.spentRefreshToken }))).toBe('invalid_grant')
    expect(await outcomeOf(refresh(server, renewed))).toBe('invalid_grant')
  })

  test('lets a code, a pushed request and a device finish', async () => {
    const { server, held, browser } = await upgraded(name)
    expect(await outcomeOf(redeem(server, held.authorized))).toBe('issued')

    const { request_uri, request } = held.pushed
    const page = await browser.open(`/connect/authorize?${formOf({ client_id: 'web', request_uri })}`)
    expect(await outcomeOf(redeem(server, { ...answerIn(page), request }))).toBe('issued')

    const { device_code, verification_uri_complete } = held.device
    await fillIn(browser, verification_uri_complete, { decision: 'allow' })
    server.clock.advance(5)
    const poll = { grant_type: 'urn:ietf:params:oauth:grant-type:device_code', device_code }
    expect(await outcomeOf(requestTokens(server, 'tv', poll))).toBe('issued')
  })

  test('signs users in by password, authenticator app, recovery code and passkey', async () => {
    const { server, held } = await upgraded(name)
    expect(await canSignIn(server, 'ada')).toBe(true)
    for (const code of [nextCode(server, held.authenticatorKey), held.recoveryCode]) {
      const { page } = await openAs(server, 'bo')
      expect(pathOf(page)).toBe('/account/second-factor')
      expect(pathOf(await page.submit({ code }))).toBe('/account/factors')
    }

    const { id, userHandle, key } = held.passkey
    const login = await userAgent(server).open('/account/login')
    const privateKey = createPrivateKey({ key, format: 'jwk' })
    const answer = softPasskey(server, passkeySite).get(login, { privateKey, userHandle, counter: 2 })
    expect(pathOf(await submitPasskey(login, JSON.stringify({ ...JSON.parse(answer), id })))).toBe('/account')
  })

  test('still refuses what was revoked, spent, locked, disabled or deleted', async () => {
    const { server, held } = await upgraded(name)
    for (const token of held.revokedTokens) expect(await isActive(server, token)).toBe(false)
    expect(await isActive(server, held.revokedApiKey, 'api_key')).toBe(false)
    for (const username of ['di', 'ed']) expect(await canSignIn(server, username)).toBe(false)
    expect(await server.instance.users.find('flo')).toBeUndefined()

    const headers = { ...basic('orders'), dpop: held.spentProof }
    const { body } = await post(server, '/connect/token', { grant_type: 'client_credentials' }, headers)
    expect([body.error, server.lastReason()]).toEqual([
      'invalid_dpop_proof',
      expect.stringMatching(/replay|used/),
    ])
  })

  test("honours an old server's cookie only if it has the user's stamp, and has not seen the cookie", async () => {
    const { server, held } = await upgraded(name)
    await server.restart({ aspNetCookies: aspNetCookies() })
    const unseen = oldCookie(server, { claims: { sub: 'u-mia' }, properties: { session_id: 'unseen' } })
    // The formats from before this feature kept no stamps.
    expect(await isSignedIn(browserWith(server, unseen))).toBe('spentCookie' in held)
    expect(await isSignedIn(browserWith(server, held.spentCookie ?? unseen))).toBe(false)
  })

  test('keeps definitions, API keys, imports and the audit trail', async () => {
    const { server, held } = await upgraded(name)
    const till = await serviceTokens(server, {}, 'till')
    expect(await introspect(server, till, 'stock')).toMatchObject({ aud: 'stock', role: 'Counter' })
    expect(await isActive(server, held.apiKey, 'api_key')).toBe(true)
    expect(await isActive(server, held.tokenOfImportedKey)).toBe(true)
    expect(await canSignIn(server, 'mia', oldPassword)).toBe(true)

    const api = await serviceApi(server)
    expect((await api('GET /identity-resources/branch')).body).toMatchObject({ userClaims: ['branch'] })
    expect(await allPages(api, '/audit-events?userId=u-di')).toContainEqual(
      expect.objectContaining({
        type: 'user.changed',
        details: { accessRevoked: true, disabled: true },
        time: new Date(held.time).toISOString(),
      }),
    )
  })

  test('still sends what was queued after the master key is rotated', async () => {
    const { server } = await upgraded(name)
    await server.instance.close()
    const masterKey = randomBytes(32).toString('base64')
    vi.stubEnv('POSTERN_NEW_MASTER_KEY', masterKey)
    onTestFinished(() => void vi.unstubAllEnvs())
    expect(await rotateMasterKey(settingsOf(server))).toMatchObject({ damaged: 0 })

    const webhooks = await query(server.config.database, "select id from outbox where kind = 'webhook'")
    await server.restart({ masterKey })
    server.clock.advance(120)
    await tickUntil(server, async () =>
      expect(await query(server.config.database, 'select id from outbox')).toEqual([]),
    )
    expect(server.smtp.received.map(({ link }) => link)).toContainEqual(
      expect.stringContaining('/reset-password'),
    )
    expect(server.receiver.requests.map(({ headers }) => ({ id: headers['webhook-id'] }))).toEqual(
      expect.arrayContaining(webhooks),
    )
    expect(decodeJwt(server.notices[0])).toMatchObject({
      aud: 'told',
      sub: 'u-ada',
      sid: expect.stringMatching(/^\w{32}$/),
    })
  })

  test('sends what was queued, and honours its links', async () => {
    const { server, held } = await upgraded(name)
    await fillIn(userAgent(server), held.invitation, { password: newPassword })
    const invited = await server.instance.users.find('gus@example.com')
    expect(invited.effectiveRoles.toSorted()).toEqual(['Clerk', 'Editor'])

    server.clock.advance(120)
    const resetMail = () => server.smtp.received.find(({ link }) => link?.includes('/reset-password'))
    await tickUntil(server, () => expect(resetMail() && server.notices[0]).toBeDefined())
    expect(decodeJwt(server.notices[0])).toMatchObject({ aud: 'told', sub: 'u-ada' })
    await fillIn(userAgent(server), resetMail().link, { password: newPassword })
    expect(await canSignIn(server, 'ada', newPassword)).toBe(true)
  })
})

const withOrganizations = fixtureNames().filter((name) => heldIn(name, 'sqlite').organizationRefreshToken)

test.each(withOrganizations)(
  'the database of %s keeps its organizations, and what they set up',
  async (name) => {
    const { server, held } = await upgraded(name)
    const metadata = await serveOnLoopback((_request, response) => response.end(metadataXml()))
    const providers = [...server.config.providers, { type: 'saml', name: 'corp', metadata }]
    await server.restart({ organizationRoles, providers })

    const refreshing = { grant_type: 'refresh_token', refresh_token: held.organizationRefreshToken }
    const { access_token } = await requestTokens(server, 'teams', refreshing)
    expect(decodeJwt(access_token)).toMatchObject({ org_id: 'acme', org_roles: ['owner'] })

    server.clock.advance(120)
    const invitation = () => server.smtp.received.find(({ to }) => to[0] === 'hal@example.com')
    await tickUntil(server, () => expect(invitation()).toBeDefined())
    await fillIn(userAgent(server), invitation().link, { password: newPassword })
    const api = await serviceApi(server)
    const itemsAt = async (path) => (await api(`GET /organizations/${path}`)).body.items
    expect((await itemsAt('acme/members')).map(({ email, roles }) => [email, ...roles])).toEqual([
      ['ada@example.com', 'owner'],
      ['hal@example.com', 'billing'],
      ['mia@old.example', 'billing'],
    ])
    expect(await itemsAt('acme/domains')).toMatchObject([{ domain: 'acme.example', verified: true }])
    expect(await itemsAt('provisioned/connections')).toMatchObject([{ id: held.connectionId }])

    const group = await scimClient(server, held.scim.token)(`GET /Groups/${held.scim.groupId}`)
    expect(group.body.members).toMatchObject([{ value: held.scim.userId }])
    const certificatesIn = (xml) => xml.match(/X509Certificate>[^<]+</g)
    const { text } = await userAgent(server).open('/saml/corp/metadata')
    expect(certificatesIn(text)).toEqual(certificatesIn(held.samlMetadata))
    expect(certificatesIn(text)).not.toBeNull()
  },
)

const withAgents = fixtureNames().filter((name) => heldIn(name, 'sqlite').registration)

test.each(withAgents)(
  'the database of %s keeps its self-registered clients, and its blocks',
  async (name) => {
    const { server, held } = await upgraded(name)
    await server.restart({
      clientRegistration: { ...openRegistration, dynamic: 'token', metadataDocuments: true },
    })
    const { initialAccessToken, client, refresh_token } = held.registration

    const refreshed = await tokensOfClient(server, client, { grant_type: 'refresh_token', refresh_token })
    expect(decodeJwt(refreshed.access_token)).toMatchObject({ sub: 'u-ada', client_id: client.client_id })
    expect((await manageClient(server, client, 'GET')).body).toMatchObject({ client_name: 'Agent' })
    await expect(registerClient(server, {}, bearer(initialAccessToken))).resolves.toHaveProperty('client_id')

    const { selfRegisteredClients } = server.instance
    expect(await selfRegisteredClients.blockedHosts()).toMatchObject([{ host: 'blocked.example' }])
    expect(await selfRegisteredClients.find('https://agent.example/blocked.json')).toMatchObject({
      state: 'blocked',
    })
  },
)
