import { once } from 'node:events'
import { bearer, createGuard, mcpPolicy } from 'postern/guard'
import {
  allOf,
  anyOf,
  anyone,
  check,
  enforce,
  field,
  owner,
  principalFrom,
  role,
  scheme,
  scope,
} from 'postern/policy'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { faults, startStandInAuthority } from '../support/stand-in-authority.js'
import { serve } from './frameworks.js'

const whoami = ({ principal }) => principal
export const route = (line, steps = [], handle = whoami) => {
  const [method, path] = line.split(' ')
  return { method, path, steps, handle }
}
export const everything = [route('ALL *')]
const preflight = {
  method: 'OPTIONS',
  headers: { origin: 'http://127.0.0.1:1', 'access-control-request-method': 'PUT' },
}

export const orders = [
  { id: 'o1', customerId: 'ada', shared: false },
  { id: 'o2', customerId: 'ada', shared: true },
]

const seeOther = (location) => ({ status: 302, headers: [['location', location]] })
const refusedAs = (error) => ({ state: 'refused', error, reason: error })
const knownAs = (name, sub, headers) => ({
  state: 'authenticated',
  principal: principalFrom({ sub }, { scheme: name }),
  headers,
})

/** Imitates a browser sign-in scheme. It renews its cookie, and redirects pages where an API gets a status. */
const cookie = {
  name: 'cookie',
  authenticate: (request) =>
    request.header('cookie') === 'id=ada'
      ? knownAs('cookie', 'ada', [['set-cookie', 'id=ada; Max-Age=60']])
      : { state: 'absent' },
  challenge: (request) =>
    request.header('accept') === 'text/html' ? seeOther('/login') : { status: 401, headers: [] },
  forbid: () => seeOther('/denied'),
}

/** Imitates a signature scheme. `x-signed` must hold the body's length and its first bytes as they were sent. */
const signed = {
  name: 'signed',
  async authenticate(request) {
    const claimed = request.header('x-signed')
    if (claimed === undefined) return { state: 'absent' }
    const body = await request.bytes(300_000)
    if (!body) return refusedAs('too_large')
    const actual = `${body.length}:${Buffer.from(body.subarray(0, 12))}`
    return claimed === actual ? knownAs('signed', 'signer') : refusedAs('bad_signature')
  },
  challenge: (_request, error) => ({
    status: 401,
    headers: [['www-authenticate', error ? `Signed error="${error}"` : 'Signed']],
  }),
}

const signedPost = (body, headers = {}) => ({
  method: 'POST',
  body,
  headers: { 'content-type': 'text/plain', 'x-signed': `${body.length}:${body.slice(0, 12)}`, ...headers },
})

const serving = (path, answer) => ({
  ...cookie,
  serve: (request) => (request.url.split('?')[0] === path ? answer(request) : undefined),
})

/** Gives a function that serves an app of this framework behind a guard. */
export const starterFor = ({ protect, build }) =>
  async function start(
    routes = everything,
    { open = [], schemes = [], queryTokenPaths, ofBearer, ...parts } = {},
  ) {
    const authority = await startStandInAuthority()
    const decisions = []
    const guard = createGuard({
      schemes: [
        bearer({
          authority: authority.url,
          audience: 'products',
          queryTokenPaths,
          clock: authority.clock.now,
          ...ofBearer,
        }),
        ...schemes,
      ],
      onDecision: (decision) => decisions.push(decision),
    })
    onTestFinished(() => guard.close())

    const protection = protect(guard, { public: open })
    const { app, listener } = await build({ protection, routes, headers: {}, ...parts })
    const as = async (claims) => ({ token: await authority.sign(claims) })
    return { app, authority, guard, decisions, as, ...(await serve(listener)) }
  }

/** What every adapter must do, however its framework names routes. Call it inside a `describe`. */
export function adapterContract(framework) {
  const { allow, idOf, unknownPathStatus = 401 } = framework
  const start = starterFor(framework)

  test('an MCP server has its metadata, its challenges, a policy per tool and its caller', async () => {
    const aud = 'https://notes.example/mcp'
    const path = '/.well-known/oauth-protected-resource/mcp'
    const tools = allow(mcpPolicy({ tools: { list: scope('read'), add: scope('write') } }))
    // Hono has no request of Node's on which to look.
    const scopesOf = ({ request }) =>
      (request.raw ?? request).auth?.scopes ?? framework.mcpOptions(request).authInfo.scopes
    const { as, call, jsonOf } = await start([route('POST /mcp', [tools], scopesOf)], {
      ofBearer: { audience: aud, resourceMetadata: true },
      headers: { 'access-control-expose-headers': 'Mcp-Session-Id' },
    })
    const post = (name, caller) => ({
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name } }),
      ...caller,
    })
    expect(await jsonOf(path)).toMatchObject({ resource: aud })
    expect(await call(path, preflight)).toMatchObject({
      status: 204,
      headers: { 'access-control-allow-origin': '*' },
    })
    expect((await call('/mcp', post('list'))).headers).toMatchObject({
      'www-authenticate': expect.stringContaining(`Bearer resource_metadata="https://notes.example${path}"`),
      'access-control-expose-headers': 'Mcp-Session-Id, WWW-Authenticate',
    })
    const reader = await as({ aud, scope: 'read' })
    expect(await jsonOf('/mcp', post('list', reader))).toEqual(['read'])
    expect(await call('/mcp', post('add', reader))).toMatchObject({
      status: 403,
      headers: { 'www-authenticate': expect.stringContaining('scope="read write"') },
    })
  })

  describe('closed by default', () => {
    test('a route that says nothing needs a caller, who is then the principal', async () => {
      const { as, call, jsonOf } = await start([route('GET /')])
      const refused = await call('/')
      expect(refused).toMatchObject({
        status: 401,
        headers: {
          'www-authenticate': expect.stringMatching(/^Bearer, DPoP /),
          'content-type': 'application/problem+json',
          'cache-control': 'no-store',
        },
      })
      expect(JSON.parse(refused.body)).toMatchObject({ status: 401, title: 'Unauthorized' })
      expect(await jsonOf('/', await as())).toMatchObject({ kind: 'service', clientId: 'orders' })
    })

    test('every allow on a route must pass, and none can open it', async () => {
      const { as, statusOf } = await start([
        route('GET /both', [allow(scope('products.read')), allow({ role: 'Editor' })]),
        route('GET /open', [allow(anyone)]),
      ])
      expect(await statusOf('/both', await as())).toBe(403)
      expect(await statusOf('/both', await as({ role: 'Editor', scope: 'other' }))).toBe(403)
      expect(await statusOf('/both', await as({ role: 'Editor' }))).toBe(200)
      expect(await statusOf('/open')).toBe(401)
    })

    test('an asynchronous check is awaited once, and one that throws refuses', async () => {
      const asked = vi.fn(async () => true)
      const { as, statusOf } = await start([
        route('GET /yes', [allow(check('yes', asked))]),
        route('GET /broken', [allow(check('broken', () => Promise.reject(new Error('no database'))))]),
      ])
      expect(await statusOf('/yes', await as())).toBe(200)
      expect(asked).toHaveBeenCalledOnce()
      expect(await statusOf('/broken', await as())).toBe(403)
    })
  })

  test('a preflight gets 204 with the CORS headers set so far, and no route runs', async () => {
    const handle = vi.fn(whoami)
    const headers = { 'access-control-allow-origin': '*' }
    const { call, statusOf } = await start([route('ALL /', [], handle)], { headers, schemes: [signed] })
    expect(await call('/', preflight)).toMatchObject({ status: 204, headers, body: '' })
    const forCustomHeader = { ...preflight.headers, 'access-control-request-headers': 'x-signed' }
    expect(await statusOf('/', { method: 'OPTIONS', headers: forCustomHeader })).toBe(204)

    expect(await call('/', { method: 'OPTIONS' })).toMatchObject({ status: 401, headers })
    expect(await statusOf('/', { headers: preflight.headers })).toBe(401)
    expect(handle).not.toHaveBeenCalled()
  })

  describe('loading the record', () => {
    async function startOrders(policy, options = {}, parts = {}) {
      const load = vi.fn(async (request) => orders.find(({ id }) => id === idOf(request)))
      const step = allow(policy, { load, ...options })
      const routes = [route('GET /orders/:id', [step], ({ request }) => step.recordOf(request))]
      return { load, ...(await start(routes, parts)) }
    }

    test("the owner's handler gets it, another gets 403, and a missing one is 404", async () => {
      const { as, load, jsonOf, statusOf } = await startOrders(owner('customerId'))
      expect(await jsonOf('/orders/o1', await as({ sub: 'ada' }))).toEqual(orders[0])
      expect(load).toHaveBeenCalledOnce()
      expect(await statusOf('/orders/o1', await as({ sub: 'bob' }))).toBe(403)
      expect(await statusOf('/orders/o9', await as({ sub: 'ada' }))).toBe(404)
    })

    test("with hide, another's is answered exactly as a missing one, and the app is told why", async () => {
      const { as, call, decisions } = await startOrders(owner('customerId'), { hide: true })
      const bob = await as({ sub: 'bob' })
      const missing = await call('/orders/o9', bob)
      const anothers = await call('/orders/o1', bob)
      expect(missing.status).toBe(404)
      expect(anothers).toEqual({ ...missing, headers: { ...missing.headers, date: expect.any(String) } })
      expect(decisions.at(-1)).toMatchObject({
        outcome: 'forbid',
        reasons: ['owner("customerId") is not met'],
      })
    })

    test('nothing is loaded for an anonymous caller whom no record could let in', async () => {
      const { load, statusOf } = await startOrders(owner('customerId'), {}, { open: ['/orders/:id'] })
      expect(await statusOf('/orders/o1')).toBe(401)
      expect(load).not.toHaveBeenCalled()
    })

    test('an anonymous caller gets a shared record, and cannot tell a hidden one from none', async () => {
      const policy = anyOf(allOf(anyone, field('shared', true)), owner('customerId'))
      const { statusOf } = await startOrders(policy, { hide: true }, { open: ['/orders/:id'] })
      expect(await statusOf('/orders/o2')).toBe(200)
      expect(await statusOf('/orders/o1')).toBe(401)
      expect(await statusOf('/orders/o9')).toBe(401)
    })

    test.for([new Error('no database'), undefined, 'route'])(
      'a loader that rejects with %s never lets the handler run',
      async (reason) => {
        const step = allow(owner('customerId'), { load: () => Promise.reject(reason) })
        const { as, statusOf } = await start([route('GET /', [step]), ...everything], { showsErrors: true })
        expect(await statusOf('/', await as({ sub: 'ada' }))).toBe(500)
      },
    )
  })

  describe('enforce in a handler', () => {
    const routes = [
      route('GET /order', [], async ({ principal }) => {
        await enforce(principal, owner('customerId'), orders[0])
        return orders[0]
      }),
      route('GET /broken', [], () => Promise.reject(new Error('broken'))),
    ]

    test('becomes a 401 or a 403, and is not logged as a fault', async () => {
      const logged = vi.spyOn(console, 'error')
      onTestFinished(() => logged.mockRestore())
      const { as, call, jsonOf, statusOf } = await start(routes, { open: ['/order'] })
      expect(await call('/order')).toMatchObject({
        status: 401,
        headers: { 'www-authenticate': expect.stringMatching(/^Bearer, DPoP /) },
      })
      expect(await jsonOf('/order', await as({ sub: 'bob' }))).toMatchObject({ title: 'Forbidden' })
      expect(await statusOf('/order', await as({ sub: 'ada' }))).toBe(200)
      expect(logged).not.toHaveBeenCalled()
    })

    test("leaves the other errors to the app's own handler", async () => {
      const { as, call, statusOf } = await start(routes, { showsErrors: true })
      expect(await statusOf('/order', await as({ sub: 'bob' }))).toBe(403)
      expect(await call('/broken', await as())).toMatchObject({ status: 500, body: 'broken' })
    })
  })

  describe('several schemes', () => {
    const routes = [
      route('GET /'),
      route('GET /admin', [allow(role('Admin'))]),
      route('GET /write', [allow(scope('products.write'))]),
      route('GET /api', [allow(scheme('bearer'))]),
    ]
    const schemes = [signed, cookie]
    const browser = { headers: { accept: 'text/html' } }
    const ada = { headers: { accept: 'text/html', cookie: 'id=ada' } }

    test('one route takes each, unless its policy names one', async () => {
      const { as, jsonOf, statusOf } = await start(routes, { schemes })
      expect(await jsonOf('/', ada)).toMatchObject({ scheme: 'cookie', subject: 'ada' })
      expect(await jsonOf('/', await as())).toMatchObject({ scheme: 'bearer' })
      expect(await statusOf('/api', await as())).toBe(200)
      expect(await statusOf('/api', ada)).toBe(302)
    })

    test('with no credential a browser is sent to sign in, and an API is offered every scheme', async () => {
      const { call } = await start(routes, { schemes })
      expect(await call('/', browser)).toMatchObject({ status: 302, headers: { location: '/login' } })
      expect(await call('/')).toMatchObject({
        status: 401,
        headers: { 'www-authenticate': expect.stringMatching(/^Bearer, DPoP .*, Signed$/) },
      })
    })

    test('a known caller who is refused is forbidden by their own scheme, never challenged', async () => {
      const { as, call } = await start(routes, { schemes })
      expect(await call('/admin', ada)).toMatchObject({ status: 302, headers: { location: '/denied' } })
      expect(await call('/write', { ...browser, ...(await as()) })).toMatchObject({
        status: 403,
        headers: { 'www-authenticate': 'Bearer error="insufficient_scope", scope="products.write"' },
      })
    })

    test('a token that is wrong, or cannot be checked, never falls through to a good cookie', async () => {
      const { as, authority, call, statusOf } = await start(routes, { schemes })
      expect(await call('/', { ...ada, token: 'rubbish' })).toMatchObject({
        status: 401,
        headers: { 'www-authenticate': expect.stringContaining('Bearer error="invalid_token"') },
      })
      authority.fault = faults.down
      expect(await statusOf('/', { ...ada, ...(await as()) })).toBe(503)
    })

    test("a renewed cookie goes out beside the app's own, with a refusal too", async () => {
      const { call } = await start(routes, { schemes, headers: { 'set-cookie': 'theme=dark' } })
      for (const path of ['/', '/admin']) {
        expect((await call(path, ada)).headers['set-cookie']).toEqual(['theme=dark', 'id=ada; Max-Age=60'])
      }
    })
  })

  describe('a scheme that reads the body', () => {
    const routes = [route('POST /', [], ({ body }) => ({ body }))]

    test('sees the bytes as they were sent, and leaves them for the handler', async () => {
      const { jsonOf } = await start(routes, { schemes: [signed] })
      for (const body of ['{"qty": 2.0}', '', 'x'.repeat(250_000)]) {
        expect(await jsonOf('/', signedPost(body))).toEqual({ body })
        expect(await jsonOf('/', signedPost(body, { 'transfer-encoding': 'chunked' }))).toEqual({ body })
      }
    })

    test('reads no more than its limit, and the next request is served', async () => {
      const { call, statusOf } = await start(routes, { schemes: [signed] })
      for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
        const refused = await call('/', signedPost('x'.repeat(400_000), headers))
        expect(refused.headers['www-authenticate']).toBe('Signed error="too_large"')
        expect(await statusOf('/', signedPost('small'))).toBe(200)
      }
    })
  })

  describe('a scheme with routes of its own', () => {
    test('answers them without a caller or a route of the app, with every cookie', async () => {
      const cookies = ['a=1', 'b=2']
      const login = serving('/auth/login', async ({ url }) => ({
        status: 200,
        headers: cookies.map((value) => ['set-cookie', value]),
        body: url,
      }))
      const { call, statusOf } = await start([], { schemes: [login] })
      expect(await call('/auth/login?to=%2F')).toMatchObject({
        status: 200,
        headers: { 'set-cookie': cookies },
        body: '/auth/login?to=%2F',
      })
      expect(await statusOf('/auth/other')).toBe(unknownPathStatus)
    })

    test('can stream a body of any type in and out', async () => {
      const echo = serving('/echo', async (request) => ({ status: 200, headers: [], body: request.stream() }))
      const { call } = await start([], { schemes: [echo] })
      const body = 'x'.repeat(200_000)
      const headers = { 'content-type': 'application/x-unheard-of' }
      expect(await call('/echo', { method: 'PUT', headers, body })).toMatchObject({ status: 200, body })
    })

    test('sends the headers of a silent stream at once, and hears when the caller goes away', async () => {
      let gone = Promise.resolve()
      const events = serving('/events', async ({ signal }) => {
        gone = once(signal, 'abort')
        return { status: 200, headers: [['content-type', 'text/event-stream']], body: new ReadableStream() }
      })
      const { origin } = await start([], { schemes: [events] })
      const response = await fetch(`${origin}/events`)
      expect(response.headers.get('content-type')).toBe('text/event-stream')
      await response.body.cancel()
      expect(await gone).toMatchObject([{ type: 'abort' }])
    })
  })

  test('a token in the query counts on a listed path alone, and reaches no decision', async () => {
    const { as, call, statusOf, decisions } = await start([route('GET /hub'), route('GET /other')], {
      queryTokenPaths: ['/hub'],
    })
    const { token } = await as()
    const query = `?id=1&access_token=${token}`
    expect(await call(`/hub${query}`)).toMatchObject({ status: 200, headers: { 'cache-control': 'private' } })
    expect(await statusOf(`/other${query}`)).toBe(401)
    expect(await statusOf(`/hub${query}`, { token })).toBe(400)
    expect(JSON.stringify(decisions)).not.toContain(token)
  })

  test('each decision is observed, with its cause and without the query', async () => {
    const { as, call, decisions } = await start([route('GET /admin', [allow(role('Admin'))])])
    await call('/admin?secret=1')
    await call('/admin', await as({ aud: 'billing' }))
    const refused = await call('/admin', await as())
    expect(decisions).toMatchObject([
      { outcome: 'challenge', method: 'GET', path: '/admin', reasons: ['the caller is anonymous'] },
      { outcome: 'challenge', reasons: [expect.stringContaining('"billing"')] },
      { outcome: 'allow', principal: { clientId: 'orders' } },
      { outcome: 'forbid', reasons: ['role("Admin") is not met'] },
    ])
    expect(JSON.stringify(refused)).not.toContain('Admin')
  })
}
