import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { administer } from '../../../support/administer.js'
import { issueKey } from '../../../support/api-keys.js'
import { bearing, startGateway } from '../../../support/gateway.js'
import { basic, isLoginPage, post, requestTokens } from '../../../support/oauth.js'
import { agentMetadata } from '../../../support/self-registered.js'
import { orders, password, redirectUri, standardConfig } from '../../../support/server.js'
import { formOf, userAgent } from '../../../support/user-agent.js'
import { organizationConfig } from '../organizations/site.js'
import { outcomeOf } from '../requests.js'
import {
  accessOf,
  agentConfig,
  mcpClient,
  newAgent,
  newLocalAgent,
  notes,
  startWithAgents,
  tasks,
  wordsOf,
} from './agent.js'

const ietf = 'urn:ietf:params:oauth'
const exchangeOf = ({ access_token }) => ({
  grant_type: `${ietf}:grant-type:token-exchange`,
  subject_token: access_token,
  subject_token_type: `${ietf}:token-type:access_token`,
})

test('a client with a secret, which registered every grant, gets none but the code and refresh grants', async () => {
  const server = await startWithAgents({ grants: { sms: () => ({ subject: 'u-ada' }) } })
  const others = [
    'client_credentials',
    'password',
    'implicit',
    'sms',
    `${ietf}:grant-type:device_code`,
    `${ietf}:grant-type:token-exchange`,
  ]
  const registered = await fetch(`${server.url}/connect/register`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({
      ...agentMetadata,
      token_endpoint_auth_method: 'client_secret_basic',
      grant_types: [...agentMetadata.grant_types, ...others],
    }),
  })
  const { client_id, client_secret } = await registered.json()
  const credentials = basic(client_id, client_secret)
  const agent = mcpClient(server, client_id)
  const tokens = await agent.redeem(await agent.authorize(), { revocation_claims: 'true' }, credentials)
  const errorAt = async (path, fields = {}) =>
    (await post(server, `/connect/${path}`, fields, credentials)).body.error

  expect(tokens).not.toHaveProperty('revocation_claims')
  expect(await errorAt('token', { grant_type: 'client_credentials' })).toBe('unauthorized_client')
  expect(await errorAt('token', { grant_type: 'password', username: 'ada', password })).toBe(
    'unauthorized_client',
  )
  expect(await errorAt('token', exchangeOf(tokens))).toBe('unauthorized_client')
  expect(await errorAt('token', { ...exchangeOf(tokens), subject_issuer: 'google' })).toBe(
    'unauthorized_client',
  )
  expect(await errorAt('token', { grant_type: 'sms' })).toBe('unsupported_grant_type')
  expect(await errorAt('deviceauthorization')).toBe('unauthorized_client')
  expect(await errorAt('handoff', { username: 'ada' })).toBe('unauthorized_client')
  expect(await errorAt('revocations')).toBe('invalid_client')
  expect(await errorAt('introspect', { token: tokens.access_token })).toBe('invalid_client')
  await expect(
    issueKey(server, { owner: `client:${client_id}`, scopes: ['notes.read'] }),
  ).rejects.toMatchObject({
    faults: [{ code: 'UnknownOwner' }],
  })
})

test('it needs the code flow with S256, whether it pushes its request or not', async () => {
  const server = await startWithAgents()
  const agent = await newLocalAgent(server)
  const { request, browser } = await agent.ask()
  const push = async (changes) => (await post(server, '/connect/par', { ...request.params, ...changes })).body

  for (const [changes, error] of [
    [{ code_challenge: undefined }, 'invalid_request'],
    [{ code_challenge_method: 'plain' }, 'invalid_request'],
    [{ response_type: 'token' }, 'unauthorized_client'],
    [{ response_type: 'code id_token', scope: 'openid', nonce: 'n' }, 'unauthorized_client'],
  ])
    expect([(await agent.ask(changes, browser)).error, (await push(changes)).error]).toEqual([error, error])
  const stolen = await agent.authorize({}, browser)
  expect(await outcomeOf(agent.redeem(stolen, { code_verifier: undefined }))).toBe('invalid_grant')

  const { request_uri } = await push({})
  const pushed = await browser.open(
    `/connect/authorize?${formOf({ client_id: agent.clientId, request_uri })}`,
  )
  expect(pushed.text).toContain('This app is unverified')
  expect((await pushed.submit({ decision: 'allow' })).location).toContain('code=')
})

test("an admin's agent opens none of the server's own APIs, even if one of them lists its scope", async () => {
  const server = await startWithAgents((origin) => ({
    users: [{ ...standardConfig.users[0], roles: ['postern.admin'] }],
    apiResources: [
      ...agentConfig.apiResources,
      { name: origin, scopes: ['IdentityServerApi', 'postern.admin', 'notes.read'] },
    ],
  }))
  const agent = await newLocalAgent(server)
  const scope = 'openid IdentityServerApi postern.admin postern.users.read notes.read'
  const tokens = await agent.connect({ scope, resource: undefined })

  expect(accessOf(tokens)).toEqual({ aud: notes, scope: 'openid notes.read offline_access' })
  expect((await agent.ask({ scope, resource: server.issuer })).error).toBe('invalid_target')
  const headers = { authorization: `Bearer ${tokens.access_token}` }
  for (const path of ['/admin/api/users', '/api/account/me'])
    expect((await fetch(server.url + path, { headers })).status, path).toBe(401)
})

test('an API that takes on a scope later does not become an audience, not even while the page is open', async () => {
  const server = await startWithAgents()
  const agent = await newAgent(server)
  const [reading, signingIn] = ['notes.read', 'openid'].map((scope) => ({ scope, resource: undefined }))
  const [reader, signedIn] = [await agent.connect(reading), await agent.connect(signingIn)]
  const { page, request } = await agent.ask(reading)

  await server.restart({
    apiResources: [...agentConfig.apiResources, { name: 'later', scopes: ['openid', 'notes.read'] }],
  })
  const code = new URL((await page.submit({ decision: 'allow' })).location).searchParams.get('code')
  expect(accessOf(await agent.redeem({ code, request })).aud).toBe(notes)
  expect(accessOf(await agent.refresh(reader)).aud).toBe(notes)
  expect(accessOf(await agent.refresh(signedIn)).aud).toBeUndefined()
})

test('only the API that a token is for may exchange it, and the chain never gains an audience', async () => {
  const service = (clientId, tokenExchangeAudiences) => ({
    clientId,
    clientSecrets: [`${clientId}-secret`],
    allowedGrantTypes: ['token_exchange'],
    allowedScopes: ['notes.read', 'tasks.read'],
    tokenExchangeAudiences,
  })
  const server = await startWithAgents({
    tokens: { emitStaticAudienceClaim: true },
    clients: [...agentConfig.clients, service('notes', [notes]), service('any', [])],
  })
  const agent = await newAgent(server)
  const exchange = (clientId, tokens, more = {}) =>
    requestTokens(server, clientId, { ...exchangeOf(tokens), ...more })
  const tokens = await agent.connect()
  const first = await exchange('notes', tokens)

  expect([tokens, first, await exchange('notes', first)].map((each) => accessOf(each).aud)).toEqual([
    notes,
    notes,
    notes,
  ])
  expect(await outcomeOf(exchange('notes', tokens, { resource: tasks }))).toBe('invalid_target')
  expect(await outcomeOf(exchange('any', tokens))).toBe('invalid_request')

  const own = await exchange('any', await mcpClient(server, 'configured').connect())
  expect(accessOf(own).aud).toEqual([notes, `${server.issuer}/resources`])

  await post(server, '/connect/revocation', { client_id: agent.clientId, token: tokens.refresh_token })
  expect(await outcomeOf(exchange('notes', first))).toBe('invalid_request')
})

test('a token without a refresh token has a stored grant for as long as it lasts', async () => {
  const server = await startWithAgents()
  const agent = await newAgent(server, { grant_types: ['authorization_code'] })
  const answer = await agent.authorize()
  server.clock.advance(299)
  const { access_token, expires_in } = await agent.redeem(answer)
  server.clock.advance(expires_in - 1)

  expect(await administer(server, ({ store }) => store.grants.of('u-ada'))).toMatchObject([
    { id: decodeJwt(access_token).gid },
  ])
})

test("a hand-off neither leads to it, nor does another target's session serve it", async () => {
  const server = await startWithAgents()
  const agent = await newAgent(server)
  const targets = ['web', agent.clientId].map((clientId) => ({ clientId, url: new URL(redirectUri).origin }))
  await server.restart({ clients: [standardConfig.clients[0], { ...orders, handoff: { targets } }] })
  const handOff = async (target) =>
    (await post(server, '/connect/handoff', { username: 'ada', target }, basic('orders'))).body

  expect((await handOff(agent.clientId)).error).toBe('invalid_target')
  const browser = userAgent(server)
  const opened = await browser.open((await handOff('web')).url)
  expect((opened.location ? opened : await opened.submit()).location).toContain('app.example')
  expect(isLoginPage(await browser.open((await agent.ask()).request.url))).toBe(true)
})

test('the gateway takes its token only on a route that names the audience', async () => {
  const routes = [
    { path: '/notes', audience: notes, policy: { scope: 'notes.read' } },
    { path: '/any', policy: { scope: 'notes.read' } },
  ]
  const { server, status } = await startGateway({ routes }, agentConfig)
  const statuses = (tokens) => Promise.all(routes.map(({ path }) => status(path, bearing(tokens))))

  expect(await statuses(await (await newAgent(server)).connect())).toEqual([200, 401])
  expect(await statuses(await mcpClient(server, 'configured').connect())).toEqual([200, 200])
})

test('the profile hook is told that a client is self-registered, and can refuse it', async () => {
  const server = await startWithAgents({ profile: ({ client }) => ({ active: !client.isSelfRegistered }) })

  expect((await (await newLocalAgent(server)).authorize()).error).toBe('login_required')
  expect(await mcpClient(server, 'configured').authorize()).toHaveProperty('code')
})

test('it acts in an organization only if the config lets it, and the consent page names that one', async () => {
  const server = await startWithAgents(organizationConfig)
  const agent = await newLocalAgent(server)
  expect((await agent.ask({ organization: 'acme' })).error).toBe('invalid_request')
  expect(decodeJwt((await agent.connect()).access_token)).not.toHaveProperty('org_id')

  await server.restart({
    clientRegistration: { ...agentConfig.clientRegistration, organization: 'required' },
  })
  expect((await agent.ask({ organization: 'gamma' })).error).toBe('access_denied')
  const { page: chooser, request } = await agent.ask()
  expect(wordsOf(chooser)).toContain('Agent (unverified)')
  const consent = await chooser.submit({ organization: 'beta' })
  expect(wordsOf(consent)).toContain('It will act in Beta')

  const code = new URL((await consent.submit({ decision: 'allow' })).location).searchParams.get('code')
  expect(decodeJwt((await agent.redeem({ code, request })).access_token).org_id).toBe('beta')
})

test('a chain of exchanges gains no audience after the source of its client is switched off', async () => {
  const service = {
    clientId: 'notes',
    clientSecrets: ['notes-secret'],
    allowedGrantTypes: ['token_exchange'],
    allowedScopes: ['notes.read'],
    tokenExchangeAudiences: [notes],
  }
  const server = await startWithAgents({ tokens: { emitStaticAudienceClaim: true }, clients: [service] })
  const first = await requestTokens(server, 'notes', exchangeOf(await (await newAgent(server)).connect()))
  const closed = await server.anotherNode({ clientRegistration: undefined, issuer: server.issuer })
  expect(accessOf(await requestTokens(closed, 'notes', exchangeOf(first))).aud).toBe(notes)
})

test("it cannot use a grant that an admin's client of the same id was given", async () => {
  const server = await startWithAgents()
  const agent = await newAgent(server)
  const tokens = await agent.connect()
  // A node with an older config, which still has that client, saves such a grant during a rollout.
  await administer(server, async ({ store }) => {
    const [grant] = await store.grants.of('u-ada')
    await store.grants.save({ ...grant, agent: undefined }, 0)
  })
  expect(await outcomeOf(agent.refresh(tokens))).toBe('invalid_grant')
})
