import { describe, expect, test } from 'vitest'
import { administer } from '../../../support/administer.js'
import { basic, post } from '../../../support/oauth.js'
import { ownConnection } from '../../../support/user-agent.js'
import { outcomeOf } from '../requests.js'
import { accessOf, mcpClient, newAgent, newLocalAgent, notes, startWithAgents, tasks } from './agent.js'

// Each test is something that a released MCP client really does.

const discover = async (server) =>
  (await fetch(`${server.url}/.well-known/oauth-authorization-server`)).json()

const allOfNotes = { aud: notes, scope: 'notes.read notes.write offline_access' }

describe('scopes', () => {
  test("a client that names no scope gets the resource's, or all API scopes that are open to it", async () => {
    const agent = await newAgent(await startWithAgents())

    expect(accessOf(await agent.connect())).toEqual(allOfNotes)
    expect(accessOf(await agent.connect({ resource: undefined }))).toEqual({
      aud: [notes, tasks],
      scope: 'notes.read notes.write tasks.read offline_access',
    })
  })

  test('a client that asks for all of scopes_supported gets what fits, and is told so', async () => {
    const server = await startWithAgents()
    const agent = await newAgent(server)
    const scope = (await discover(server)).scopes_supported.join(' ')
    const tokens = await agent.connect({ scope })

    expect(tokens.scope).toBe('openid email notes.read notes.write offline_access')
    expect(accessOf(tokens)).toEqual({ aud: notes, scope: tokens.scope })
    expect((await agent.refresh(tokens, { scope })).scope).toBe(tokens.scope)
  })

  test.each([
    ['a scope of its own invention', 'claudeai', 'notes.read notes.write offline_access'],
    ['offline_access alone', 'offline_access', 'notes.read notes.write offline_access'],
    ['identity scopes alone', 'openid profile', 'openid notes.read notes.write offline_access'],
    ['identity scopes without openid', 'email notes.read', 'email notes.read offline_access'],
    ["another API's scope too", 'notes.read tasks.read', 'notes.read offline_access'],
  ])('a client that asks for %s gets in, and may ask the same at refresh', async (_, scope, granted) => {
    const agent = await newAgent(await startWithAgents())
    const tokens = await agent.connect({ scope })
    expect(accessOf(tokens)).toEqual({ aud: notes, scope: granted })

    const refreshed = accessOf(await agent.refresh(tokens, { scope }))
    expect(refreshed.scope.replace(' offline_access', '')).toBe(granted.replace(' offline_access', ''))
  })

  test('the log names a scope that a client steps up for and may not have', async () => {
    const server = await startWithAgents()
    const agent = await newAgent(server)
    const logged = () => [...new Set(server.logs.flatMap(({ scopesNotAllowed }) => scopesNotAllowed ?? []))]

    await agent.connect({ scope: 'notes.read claudeai' })
    expect(logged()).toEqual([])
    expect((await agent.connect({ scope: 'notes.read notes.purge' })).scope).toBe('notes.read offline_access')
    expect(logged()).toEqual(['notes.purge'])
  })

  test('a client may ask for more than it registered, and one that only signs in gets no API', async () => {
    const agent = await newAgent(await startWithAgents(), { scope: 'notes.read' })

    expect((await agent.connect({ scope: 'notes.write' })).scope).toBe('notes.write offline_access')
    expect(accessOf(await agent.connect({ scope: 'openid email', resource: undefined }))).toEqual({
      aud: undefined,
      scope: 'openid email offline_access',
    })
  })

  test('a client that wants only a scope that is closed to it is refused, and not given others', async () => {
    const agent = await newLocalAgent(await startWithAgents())

    expect((await agent.ask({ scope: 'notes.purge' })).error).toBe('invalid_scope')
    expect((await agent.ask({ scope: 'products.read', resource: undefined })).error).toBe('invalid_scope')
  })

  test('a refresh never widens the scopes, so a step-up needs the user', async () => {
    const agent = await newAgent(await startWithAgents())
    const tokens = await agent.connect({ scope: 'notes.read' })

    expect(await outcomeOf(agent.refresh(tokens, { scope: 'notes.write' }))).toBe('invalid_scope')
    expect((await agent.refresh(tokens, { scope: 'notes.read notes.write' })).scope).toBe('notes.read')
    expect(accessOf(await agent.connect({ scope: 'notes.read notes.write' }))).toEqual(allOfNotes)
  })
})

describe('resource', () => {
  test('an empty path equals "/", and a final slash, a query or upper case names the same API', async () => {
    const server = await startWithAgents()
    const agent = await newAgent(server)
    const spellings = [
      [`${tasks}/`, tasks],
      [`${notes}/`, notes],
      [`${notes}?utm_source=plugin`, notes],
      ['HTTPS://NOTES.example:443/mcp', notes],
    ]
    for (const [resource, aud] of spellings) {
      const tokens = await agent.connect({ resource })
      expect(accessOf(tokens).aud).toBe(aud)
      expect(accessOf(await agent.refresh(tokens, { resource })).aud).toBe(aud)
    }

    await server.restart({ apiResources: [{ name: `${tasks}/`, scopes: ['tasks.read'] }] })
    expect(accessOf(await agent.connect({ resource: tasks })).aud).toBe(`${tasks}/`)
  })

  test('another path on the same host is another party, and so is an API that has the other spelling', async () => {
    const server = await startWithAgents()
    const agent = await newLocalAgent(server)
    const twin = { name: `${notes}/`, scopes: ['notes.purge'] }
    await server.restart({ apiResources: [...server.config.apiResources, twin] })

    for (const resource of [`${notes}/sse`, 'https://notes.example', `${tasks}/x`, `${notes}#x`, twin.name])
      expect((await agent.ask({ resource })).error, resource).toBe('invalid_target')
  })

  test("without a resource, a refresh keeps the grant's, and a new grant takes that of its scopes", async () => {
    const agent = await newAgent(await startWithAgents())

    const tokens = await agent.redeem(await agent.authorize(), { resource: undefined })
    expect(accessOf(await agent.refresh(tokens))).toEqual(allOfNotes)
    expect(await outcomeOf(agent.refresh(tokens, { resource: tasks }))).toBe('invalid_target')
    expect(accessOf(await agent.connect({ scope: 'tasks.read', resource: undefined })).aud).toBe(tasks)
  })
})

describe('redirect URIs', () => {
  test('the port on localhost or a loopback address is ignored, but the host and the path are not', async () => {
    const server = await startWithAgents()
    const agent = await newAgent(server, {
      redirect_uris: ['http://localhost/cb', 'http://127.0.0.1:33418/'],
    })

    for (const redirect_uri of ['http://localhost:50123/cb', 'http://127.0.0.1:59656/'])
      expect(accessOf(await agent.connect({ redirect_uri }))).toEqual(allOfNotes)
    for (const redirect_uri of [
      'http://localhost:50123/other',
      'http://127.0.0.1:50123/cb',
      'https://localhost:50123/cb',
      'http://localhost:99999/cb',
      'http://localhost.example/cb',
      'http://localhost:1@app.example/cb',
    ])
      expect((await agent.ask({ redirect_uri })).page, redirect_uri).toMatchObject({
        status: 400,
        location: undefined,
      })
  })

  test("an app's own scheme works, beside https and loopback", async () => {
    const redirect_uris = ['editor://vendor.app/cb', 'https://vendor.example/cb', 'http://localhost:8787/cb']
    const agent = await newAgent(await startWithAgents(), { redirect_uris, application_type: 'web' })
    const answer = await agent.authorize()

    expect(answer.page.location).toMatch(/^editor:\/\/vendor\.app\/cb\?code=/)
    expect(accessOf(await agent.redeem(answer))).toEqual(allOfNotes)
  })

  test('the consent page lets the callback redirect on, to anywhere', async () => {
    const { page } = await (await newAgent(await startWithAgents())).ask()
    expect(page.headers.get('content-security-policy')).toContain("frame-ancestors 'none'")
    expect(page.headers.get('content-security-policy')).not.toContain('form-action')
  })
})

describe('refresh tokens', () => {
  test('the grant types and the user decide whether there is one, and not offline_access', async () => {
    const server = await startWithAgents()
    const agent = await newAgent(server)
    const online = await newAgent(server, { grant_types: ['authorization_code'] })
    const unticked = await agent.authorize({}, undefined, { scope: ['notes.read'] })

    expect(await agent.connect({ scope: 'notes.read' })).toHaveProperty('refresh_token')
    expect(await agent.redeem(unticked)).not.toHaveProperty('refresh_token')
    expect(await online.connect({ scope: 'notes.read offline_access' })).not.toHaveProperty('refresh_token')
  })

  test('processes may share one: every answer in the grace period stays usable, and a later use revokes', async () => {
    const server = await startWithAgents()
    const agent = await newAgent(server)
    const elsewhere = mcpClient(await server.anotherNode(), agent.clientId)
    const shared = await agent.connect()

    const together = await Promise.all(
      Array.from({ length: 12 }, (_, n) => (n % 2 ? agent : elsewhere).refresh(shared)),
    )
    server.clock.advance(300)
    const late = await agent.refresh(shared)
    server.clock.advance(3600)
    const next = await Promise.all([...together, late].map((tokens) => agent.refresh(tokens)))
    expect(next.map(accessOf)).toEqual(Array(13).fill(allOfNotes))

    expect(await outcomeOf(agent.refresh(shared))).toBe('invalid_grant')
    expect(await outcomeOf(agent.refresh(next[0]))).toBe('invalid_grant')
  })

  test('however often one is used again, its grant keeps only the newest hundred', async () => {
    const server = await startWithAgents()
    const agent = await newAgent(server)
    const shared = await agent.connect()
    const answers = []
    for (let burst = 0; burst < 6; burst++) {
      server.clock.advance(1)
      answers.push(...(await Promise.all(Array.from({ length: 20 }, () => agent.refresh(shared)))))
    }

    const kept = await administer(server, ({ store }) =>
      Promise.all(
        answers.map(({ refresh_token }) => store.refreshTokens.find(refresh_token, agent.clientId)),
      ),
    )
    expect(kept.map(Boolean)).toEqual([...Array(20).fill(false), ...Array(100).fill(true)])
    expect(await outcomeOf(agent.refresh(answers[0]))).toBe('invalid_grant')
    expect(await outcomeOf(agent.refresh(answers[20]))).toBe('issued')
  })
})

describe('the token endpoint', () => {
  test('a client that also lists the device and JWT grants is kept, without them', async () => {
    const others = ['device_code', 'jwt-bearer'].map((name) => `urn:ietf:params:oauth:grant-type:${name}`)
    const agent = await newAgent(await startWithAgents(), { grant_types: ['authorization_code', ...others] })

    expect((await agent.connect()).scope).toBe('notes.read notes.write')
    expect(await outcomeOf(agent.token({ grant_type: others[0], device_code: 'x' }))).toBe(
      'unauthorized_client',
    )
  })

  test('a public client may send its id by Basic with an empty secret, and leave out redirect_uri', async () => {
    const agent = await newAgent(await startWithAgents())
    const brief = { client_id: undefined, redirect_uri: undefined }

    const tokens = await agent.redeem(await agent.authorize(), brief, basic(agent.clientId, ''))
    expect(accessOf(tokens)).toEqual(allOfNotes)
    const wrong = agent.redeem(await agent.authorize(), { redirect_uri: 'https://app.example/other' })
    expect(await outcomeOf(wrong)).toBe('invalid_grant')
  })
})

describe('a registration that is gone', () => {
  test('a client that a user has approved is kept, and its last use is recorded', async () => {
    const server = await startWithAgents()
    const [agent, denied] = [await newAgent(server), await newAgent(server)]
    const tokens = await agent.connect()
    await denied.authorize({}, undefined, { decision: 'deny' })
    const approvedAt = server.clock.now()
    server.clock.advance(7 * 86_400)

    expect(accessOf(await agent.refresh(tokens))).toEqual(allOfNotes)
    expect(
      await administer(server, ({ store }) => store.selfRegisteredClients.find(agent.clientId)),
    ).toMatchObject({
      approvedAt,
      lastUsedAt: server.clock.now(),
    })
    expect((await denied.ask()).page.status).toBe(400)
  })

  test('the token endpoint answers 401 invalid_client, and the page tells the user what to do', async () => {
    const server = await startWithAgents()
    const gone = mcpClient(server, `dcr-${'0'.repeat(32)}`)
    const tokens = { refresh_token: 'old' }

    await expect(gone.refresh(tokens)).rejects.toMatchObject({ status: 401, error: 'invalid_client' })
    expect((await gone.ask()).page.text).toContain('remove this connection and add it again')
    await expect(mcpClient(server, 'other').refresh(tokens)).rejects.toMatchObject({ status: 400 })
  })
})

describe('discovery and CORS', () => {
  test('an issuer with a path is found at each of the three URLs, and lists what clients look for', async () => {
    const server = await startWithAgents({}, { path: '/id' })
    const { origin } = new URL(server.url)

    for (const path of [
      '/.well-known/oauth-authorization-server/id',
      '/.well-known/openid-configuration/id',
      '/id/.well-known/openid-configuration',
    ])
      expect(await (await fetch(origin + path)).json(), path).toMatchObject({
        issuer: server.issuer,
        code_challenge_methods_supported: ['S256'],
        token_endpoint_auth_methods_supported: expect.arrayContaining(['none']),
        authorization_response_iss_parameter_supported: true,
      })
  })

  test("a page on any origin reads discovery and a self-registered client's answers, and no others", async () => {
    const server = await startWithAgents()
    const { clientId: client_id, connect } = await newAgent(server)
    const { access_token, refresh_token } = await connect({ scope: 'openid' })
    const own = await mcpClient(server, 'configured').connect({ scope: 'openid notes.read' })
    const origin = 'http://localhost:6274'
    const mayRead = ({ headers }) => headers.get('access-control-allow-origin') === origin
    const reads = async (path, fields) => mayRead(await post(server, `/connect/${path}`, fields, { origin }))
    const opens = async (path, init = { headers: { origin } }) =>
      mayRead(await fetch(server.url + path, init))
    const preflight = { method: 'OPTIONS', headers: { origin, 'access-control-request-method': 'POST' } }

    expect(await opens('/.well-known/oauth-authorization-server')).toBe(true)
    expect(await opens('/connect/token', preflight)).toBe(true)
    expect(await reads('token', { client_id, grant_type: 'refresh_token', refresh_token })).toBe(true)
    expect(await reads('token', { client_id, grant_type: 'password' })).toBe(true)
    expect(await reads('token', { client_id: `dcr-${'0'.repeat(32)}` })).toBe(true)
    expect(await reads('userinfo', { access_token })).toBe(true)
    expect(await reads('revocation', { client_id, token: refresh_token })).toBe(true)
    expect(await outcomeOf(mcpClient(server, client_id).refresh({ refresh_token }))).toBe('invalid_grant')

    expect(await reads('token', { client_id: 'configured' })).toBe(false)
    expect(await reads('userinfo', { access_token: own.access_token })).toBe(false)
    expect(await opens('/connect/introspect', preflight)).toBe(false)
    expect(await opens('/api/account/me', preflight)).toBe(false)

    await server.restart({ clientRegistration: undefined })
    const closing = { headers: { origin, ...ownConnection } }
    expect(await opens('/.well-known/oauth-authorization-server', closing)).toBe(false)
  })
})

describe('a client in the config', () => {
  test('may name a resource and no scope, and gets the scopes that fit both', async () => {
    const server = await startWithAgents({ clientRegistration: undefined })
    const client = mcpClient(server, 'configured')

    expect(accessOf(await client.connect())).toEqual({ aud: notes, scope: 'notes.read notes.write' })
    expect(accessOf(await client.connect({ scope: 'offline_access' }))).toEqual(allOfNotes)
    for (const resource of ['products', 'https://unknown.example', server.issuer])
      expect((await client.ask({ resource })).error, resource).toBe('invalid_target')
  })

  test('gets none of the other leniencies', async () => {
    const client = mcpClient(await startWithAgents(), 'configured')
    const errorFor = async (changes) => (await client.ask(changes)).error

    expect(await errorFor({ resource: undefined })).toBe('invalid_request')
    expect(await errorFor({ scope: 'notes.read claudeai' })).toBe('invalid_scope')
    expect(await errorFor({ scope: 'notes.read email' })).toBe('invalid_scope')
    expect(await errorFor({ resource: `${notes}/` })).toBe('invalid_target')
    expect((await client.ask({ redirect_uri: 'http://localhost:50123/cb' })).page.status).toBe(400)
    expect(await client.connect({ scope: 'notes.read' })).not.toHaveProperty('refresh_token')
    expect(await outcomeOf(client.redeem(await client.authorize(), { redirect_uri: undefined }))).toBe(
      'invalid_request',
    )

    const tokens = await client.connect({ scope: 'notes.read offline_access' })
    expect(await outcomeOf(client.refresh(tokens, { scope: 'notes.read notes.write' }))).toBe('invalid_scope')
    expect(await outcomeOf(client.refresh(tokens))).toBe('issued')
    expect(await outcomeOf(client.refresh(tokens))).toBe('invalid_grant')
  })
})
