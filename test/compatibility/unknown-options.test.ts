import express from 'express'
import { afterEach, expect, onTestFinished, test, vi } from 'vitest'
import manifest from '../../package.json' with { type: 'json' }
import { newSecret } from '../support/callers.js'
import { startServer } from '../support/server.js'

// Every public function is in one of the two tables below, so a new one fails here until it is listed.

afterEach(() => vi.restoreAllMocks())

const subpaths = Object.keys(manifest.exports).filter((subpath) => subpath !== './package.json')
const modules = Object.fromEntries(
  await Promise.all(
    subpaths.map(async (subpath) => [
      subpath.slice(2) || 'postern',
      await import(`postern${subpath.slice(1)}`),
    ]),
  ),
)

const authority = 'http://127.0.0.1:1'
const app = { authority, clientId: 'a', clientSecret: 'b', baseUrl: authority }
const api = { authority, audience: 'a' }
const secret = newSecret()

/** What the factories return has functions too. */
async function publicObjects() {
  const { guard, client, web, next, testing } = modules
  const { instance } = await startServer({ users: [] })
  const auth = next.createAuth({ ...app, store: web.memoryStore() })
  const anAuthority = await testing.createTestAuthority()
  onTestFinished(anAuthority.close)
  return {
    ...modules,
    anAuthority,
    server: instance,
    'server.users': instance.users,
    'server.clients': instance.clients,
    'server.selfRegisteredClients': instance.selfRegisteredClients,
    aGuard: guard.createGuard({ schemes: [guard.sharedSecret({ callers: { a: { secrets: secret } } })] }),
    aClient: client.createClient({ baseUrl: authority }),
    aLogin: web.webLogin(app),
    anAuth: auth,
  }
}

/** Gives, for each function, a call for each place where it takes options. `stray` is spread into those. */
function callsOn({ policy, aGuard }) {
  const first = (stray) => [stray]
  const second = (before) => (stray) => [before, stray]
  const within = (valid, ...keys) => [
    first,
    ...keys.map((key) => (stray) => [{ ...valid, [key]: { ...valid[key], ...stray } }]),
  ]
  const ofCaller = (valid) => (stray) => [{ ...valid, callers: { a: stray } }]
  const everything = policy.filter(policy.anonymous, policy.anyone)
  const owned = policy.filter(policy.principalFrom({ sub: 'a' }), policy.owner('a'))
  const kysely = { ref() {}, val() {}, and() {} }
  const adapter = { protect: [second(aGuard)], allow: [second(policy.anyone)] }
  const request = new Request(authority)

  return {
    postern: { createServer: within({ issuer: authority }, 'mail') },
    'server.users': {
      add: [(stray) => [{ username: 'a', ...stray }]],
      invite: [(stray) => [{ email: 'a@example.com', ...stray }]],
      update: [second('a')],
    },
    'server.clients': {
      add: [first],
      update: [second('a'), (stray) => ['a', {}, stray]],
      rotateSecret: [second('a')],
      addSecret: [second('a')],
      removeSecret: [(stray) => ['a', 0, stray]],
    },
    'server.selfRegisteredClients': { list: [first] },
    policy: {
      principalFrom: [second({ sub: 'a' })],
      policyFrom: [second('anyone'), second(policy.anyone)],
      signedInWithin: [second(1)],
      compare: [(stray) => ['a', '<', 1, stray]],
      toSql: [
        (stray) => [everything, { dialect: 'sqlite', ...stray }],
        (stray) => [owned, { dialect: 'sqlite', columns: { a: stray } }],
      ],
      toKysely: [(stray) => [everything, kysely, { dialect: 'sqlite', ...stray }]],
      toPrisma: [(stray) => [everything, { fields: { id: 'Int' }, ...stray }]],
      toDrizzle: [(stray) => [everything, Object.assign(() => {}, { identifier() {} }), stray]],
    },
    guard: {
      createGuard: [first],
      bearer: [
        ...within({ ...api, secret, baseUrl: authority }, 'dpop', 'revocation', 'resourceMetadata'),
        (stray) => [{ audience: 'a', entra: stray }],
        (stray) => [{ ...api, otherIssuers: [stray] }],
      ],
      introspection: within({ ...api, secret, baseUrl: authority }, 'dpop', 'resourceMetadata'),
      mcpPolicy: [first],
      gateway: [first],
      apiKey: [first, (stray) => [{ keys: [stray] }]],
      sharedSecret: [first, ofCaller({})],
      signature: [first, ofCaller({ baseUrl: authority })],
      serviceJwt: [
        ...within({ audience: 'a', callers: { a: { serviceAccount: 'a/b' } } }, 'kubernetes'),
        ofCaller({ audience: 'a' }),
      ],
      clientCertificate: [first, ofCaller({ ca: 'a' })],
      serverTls: [first],
    },
    client: {
      createClient: within({ baseUrl: authority }, 'retry', 'circuitBreaker'),
      createClients: [(stray) => [{ a: stray }], (stray) => [{ a: { auth: { type: 'apiKey', ...stray } } }]],
      authorizationCode: [first],
      apiKey: [first],
      buildAuthorizeUrl: [first],
      clientCertificate: [first],
      clientCredentials: [first],
      password: [first],
      refreshToken: [first],
      serviceJwt: [first],
      sharedSecret: [first],
      signature: [first],
      tokenExchange: [first],
      workloadIdentity: [first],
    },
    aClient: {
      ...Object.fromEntries(['get', 'head', 'delete'].map((name) => [name, [second('/')]])),
      ...Object.fromEntries(['post', 'put', 'patch'].map((name) => [name, [(stray) => ['/', {}, stray]]])),
    },
    web: {
      webLogin: within(app, 'paths', 'foreign', 'organizations'),
      memoryStore: [first],
      redisStore: [second({ sendCommand() {} })],
      postgresStore: [second({ query() {} })],
    },
    aLogin: { once: [(stray) => [request, stray, () => {}]] },
    next: { createAuth: [(stray) => [{ ...app, ...stray }]] },
    anAuth: { client: [first] },
    express: { ...adapter, listRoutes: [second(express())] },
    fastify: adapter,
    hono: adapter,
    nestjs: { Allow: [second(policy.anyone)] },
    'nestjs.PosternModule': { forRootAsync: [first] },
    react: { PrincipalProvider: [first] },
    testing: { createTestAuthority: [first] },
    anAuthority: { signIn: [(stray) => [authority, { sub: 'a' }, stray]] },
  }
}

/** These take no options, or hand them to a function above or to the platform. */
const withoutOptions = {
  postern: 'ConfigError InvalidInput loadConfig',
  server: 'listen close handler',
  'server.users': `find list setPassword grantRole revokeRole addClaim removeClaim disable enable signOut resetFactors
    delete`,
  'server.clients': 'find list disable enable revokeGrants delete',
  'server.selfRegisteredClients': 'find block unblock delete blockedHosts blockHost unblockHost',
  policy: `AccessDenied allOf anyOf authorize can check claim client enforce explain field filter listedIn not owner
    organization organizationPermission organizationRole permission related role scheme scope secondFactor tenant toData`,
  guard: 'principalOf',
  aGuard: 'check ready close',
  client: 'ClientError fileTokenStore parseAuthorizeResponse webTokenStore',
  aClient: 'fetch close',
  web: 'isLocalUrl',
  aLogin:
    'authenticate challenge serve forbid ready close session credential watch redeemTicket renewClaims endSessions',
  anAuth: 'middleware principal enforce session stepUpUrl once renewClaims endSessions',
  express: 'answerAccessDenied serveResourceMetadata',
  fastify: 'listRoutes',
  hono: 'listRoutes mcpOptions serveResourceMetadata',
  nestjs: 'AllowedRecord CurrentPrincipal PosternModule Public',
  'nestjs.PosternModule': 'forRoot',
  react: 'useCan usePrincipal',
  anAuthority: 'token revoke signInAs close',
}

const functionsOf = (object) =>
  Object.getOwnPropertyNames(object).filter((name) => typeof object[name] === 'function')

test('every public function refuses an option that it does not know, or warns of it', async () => {
  const objects = { ...(await publicObjects()), 'nestjs.PosternModule': modules.nestjs.PosternModule }
  const calls = callsOn(objects)
  const unlisted = Object.entries(objects).flatMap(([owner, object]) => {
    const listed = [...Object.keys(calls[owner] ?? {}), ...(withoutOptions[owner] ?? '').split(/\s+/)]
    return functionsOf(object).flatMap((name) => (listed.includes(name) ? [] : `${owner}.${name}`))
  })
  expect(unlisted).toEqual([])

  const warnings = vi.spyOn(console, 'warn').mockImplementation(() => {})
  const silent = []
  for (const [owner, object] of Object.entries(objects)) {
    for (const [name, places] of Object.entries(calls[owner] ?? {})) {
      for (const [index, argumentsWith] of places.entries()) {
        const option = `stray${index}`
        warnings.mockClear()
        const call = async () => object[name](...argumentsWith({ [option]: 'hunter2' }))
        const refusal = await call().then(
          () => '',
          (error) => error.message,
        )
        const said = [refusal, ...warnings.mock.calls.flat()].join()
        if (!said.includes(option) || said.includes('hunter2'))
          silent.push(`${owner}.${name} ${index}: ${said}`)
      }
    }
  }
  expect(silent).toEqual([])
})

test('a released function still works with such an option, and warns once', async () => {
  const warnings = vi.spyOn(console, 'warn').mockImplementation(() => {})
  const { users } = (await startServer({ users: [] })).instance
  for (const email of ['a@example.com', 'b@example.com']) {
    expect(await users.invite({ email, claims: { tenant: 'acme' } })).toMatchObject({
      url: expect.any(String),
      warnings: [expect.stringMatching(/^users.invite: "claims" is not an option .* It is ignored$/)],
    })
  }
  expect(warnings).toHaveBeenCalledOnce()
})
