import { once } from 'node:events'
import { request } from 'node:http'
import { getRequestListener } from '@hono/node-server'
import * as client2 from '@modelcontextprotocol/client'
import { toNodeHandler } from '@modelcontextprotocol/node'
import { Client } from '@modelcontextprotocol/sdk/client/index.js'
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js'
import { McpServer as McpServer1 } from '@modelcontextprotocol/sdk/server/mcp.js'
import { SSEServerTransport } from '@modelcontextprotocol/sdk/server/sse.js'
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js'
import { WebStandardStreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js'
import { createMcpHandler, McpServer as McpServer2 } from '@modelcontextprotocol/server'
import express5 from 'express'
import express4 from 'express4'
import Fastify from 'fastify'
import { Hono } from 'hono'
import * as forExpress from 'postern/express'
import * as forFastify from 'postern/fastify'
import { bearer, createGuard, mcpPolicy, principalOf } from 'postern/guard'
import * as forHono from 'postern/hono'
import { authenticated, enforce, owner, scope } from 'postern/policy'
import { createTestAuthority } from 'postern/testing'
import { afterAll, afterEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { serveOnLoopback } from '../support/loopback-server.js'

// The official SDKs' servers behind each adapter, called by the official clients.

const authority = await createTestAuthority()
afterAll(authority.close)
afterEach(() => vi.restoreAllMocks())

const policy = mcpPolicy({ tools: { whoami: scope('read'), add: scope('write'), edit: authenticated } })

function notes(McpServer, authInfoIn) {
  const server = new McpServer({ name: 'notes', version: '1.0.0' })
  const tool = (name, run) =>
    server.registerTool(name, {}, async (context) => ({
      content: [{ type: 'text', text: String(await run(principalOf(authInfoIn(context)))) }],
    }))
  tool('whoami', (caller) => caller.subject)
  tool('add', () => 'added')
  tool('edit', (caller) => enforce(caller, owner('authorId'), { authorId: 'ada' }).then(() => 'edited'))
  tool('unlisted', () => 'ran')
  return server
}

async function connected(transport) {
  await notes(McpServer1, (extra) => extra.authInfo).connect(transport)
  return transport
}
const handler = createMcpHandler(() => notes(McpServer2, (context) => context.http?.authInfo))

/** Each generation's handler for Node's requests, and for those of Fetch. */
const servers = {
  'SDK 1': {
    node: async (...parts) =>
      (await connected(new StreamableHTTPServerTransport({}))).handleRequest(...parts),
    fetch: async (...parts) =>
      (await connected(new WebStandardStreamableHTTPServerTransport({}))).handleRequest(...parts),
  },
  'SDK 2': { node: toNodeHandler(handler), fetch: handler.fetch },
}

const onExpress =
  (express, ...parsers) =>
  (guard, { node }) =>
    express()
      .use(forExpress.protect(guard), ...parsers)
      .all('/mcp', forExpress.allow(policy), (req, res) => node(req, res, parsers[0] && req.body))

const onFastify =
  (hook) =>
  async (guard, { node }) => {
    const app = Fastify()
    onTestFinished(() => app.close())
    await app.register(forFastify.protect(guard))
    app.all('/mcp', { [hook]: forFastify.allow(policy) }, (request, reply) =>
      node(request.raw, reply.hijack().raw, request.body),
    )
    return (await app.ready()).routing
  }

const listenerOf = (handle) => getRequestListener(handle, { overrideGlobalObjects: false })

const hosts = {
  'Express 5': onExpress(express5),
  'Express 5 with a body parser': onExpress(express5, express5.json()),
  'Express 4 with a parser that leaves the body alone': (guard, server) =>
    express4().use(express4.urlencoded({ extended: false }), onExpress(express4)(guard, server)),
  'Fastify, before the body is parsed': onFastify('onRequest'),
  'Fastify, after the body is parsed': onFastify('preHandler'),
  Hono: (guard, server) =>
    listenerOf(
      new Hono()
        .use(forHono.protect(guard))
        .all('/mcp', forHono.allow(policy), (c) => server.fetch(c.req.raw, forHono.mcpOptions(c))).fetch,
    ),
  'a Fetch handler': (guard, server) =>
    listenerOf(async (request) => {
      const result = await guard.check(request, policy)
      return result.ok ? server.fetch(request, result) : result.response
    }),
}

async function start(host, server = servers['SDK 2'], path = '/mcp') {
  const origin = await serveOnLoopback((request, response) => listener(request, response))
  const audience = origin + path
  const scheme = bearer({ authority: authority.url, audience, resourceMetadata: { scopes: ['read'] } })
  const listener = await host(createGuard({ schemes: [scheme] }), server)
  const headersOf = async (sub) => ({
    authorization: `Bearer ${await authority.token({ audience, sub, scope: 'read' })}`,
  })
  return { origin, audience, headersOf }
}

const clients = {
  'SDK 1': { Client, StreamableHTTPClientTransport },
  'SDK 2': { ...client2, options: { versionNegotiation: { mode: 'auto' } } },
}

/** Gives a function that calls a tool, and the challenges that the client has met. */
async function connect(sdk, url, headers) {
  const challenges = []
  async function watchedFetch(...parts) {
    const response = await fetch(...parts)
    if (response.status === 403) challenges.push(response.headers.get('www-authenticate'))
    return response
  }
  const client = new sdk.Client({ name: 'agent', version: '1.0.0' }, sdk.options)
  onTestFinished(() => client.close())
  await client.connect(
    new sdk.StreamableHTTPClientTransport(new URL(url), { requestInit: { headers }, fetch: watchedFetch }),
  )
  return { challenges, call: async (name) => (await client.callTool({ name })).content[0].text }
}

describe.each(Object.keys(servers))('a server of %s', (generation) => {
  test.each(Object.keys(hosts))('on %s gives each tool its policy and its caller', async (name) => {
    const { audience, headersOf } = await start(hosts[name], servers[generation])
    const { resourceMetadataUrl, scope } = client2.extractWWWAuthenticateParams(
      await fetch(audience, { method: 'POST' }),
    )
    expect(scope).toBe('read')
    expect(
      await client2.discoverOAuthProtectedResourceMetadata(audience, { resourceMetadataUrl }),
    ).toMatchObject({
      resource: audience,
      authorization_servers: [authority.url],
    })

    for (const [sdk, user, edit] of [
      ['SDK 1', 'ada', 'edited'],
      ['SDK 2', 'bob', 'Access is denied'],
    ]) {
      const { call, challenges } = await connect(clients[sdk], audience, await headersOf(user))
      expect([await call('whoami'), await call('edit')]).toEqual([user, edit])
      await expect(call('add')).rejects.toThrow()
      await expect(call('unlisted')).rejects.toThrow()
      expect(challenges).toEqual([
        `Bearer error="insufficient_scope", scope="read write", resource_metadata="${resourceMetadataUrl}"`,
        `Bearer resource_metadata="${resourceMetadataUrl}"`,
      ])
    }
  })
})

describe('a request that an SDK could read in another way', () => {
  const call = (name, more) => ({ jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name, ...more } })

  async function send(host, body, { method = 'POST', type = 'application/json' } = {}) {
    const { audience, headersOf } = await start(host, servers['SDK 1'])
    const accept = 'application/json, text/event-stream'
    const headers = { ...(await headersOf('ada')), accept, 'content-type': type }
    const response = await fetch(audience, { method, headers, body: JSON.stringify(body) })
    return `${response.status} ${await response.text()}`
  }

  test('is refused if a parser has decoded it from another charset, and the SDK reads rawBody', async () => {
    const parser = express5.json({ verify: (req, _res, rawBody) => Object.assign(req, { rawBody }) })
    const host = (guard, { node }) =>
      express5().use(forExpress.protect(guard), parser, forExpress.allow(policy), (req, res) =>
        node(req, res),
      )
    expect(await send(host, call('whoami'))).toMatch(/^200 .*"ada"/s)
    // In UTF-7 this note ends its string, and names a second tool.
    const body = call('add', { note: '+ACIALAAi-name+ACIAOgAi-whoami' })
    expect(await send(host, body, { type: 'application/json; charset=utf-7' })).toMatch(/^415 /)
  })

  test.each([
    ['unread', []],
    ['parsed', [express5.json()]],
  ])('is judged with any method, which the older SSE transport ignores (%s)', async (_, parsers) => {
    const stream = { writeHead() {}, write() {}, on() {} }
    const host = (guard) =>
      express5().use(forExpress.protect(guard), ...parsers, forExpress.allow(policy), async (req, res) =>
        (await connected(new SSEServerTransport('/mcp', stream))).handlePostMessage(req, res, req.body),
      )
    expect(await send(host, call('whoami'), { method: 'DELETE' })).toBe('202 Accepted')
    for (const method of ['DELETE', 'OPTIONS'])
      expect(await send(host, call('add'), { method })).toMatch(/^403 /)
  })

  test.each([
    ['json', express5.json()],
    ['raw', express5.raw({ type: '*/*' })],
    ['no', (_req, _res, next) => next()],
  ])('is not what a DELETE with an empty body is, with %s parser', async (_, parser) => {
    const { audience, headersOf } = await start((guard) =>
      express5().use(forExpress.protect(guard), parser, forExpress.allow(policy), (_req, res) => res.end()),
    )
    for (const framing of [{ 'content-length': 0 }, { 'transfer-encoding': 'chunked' }]) {
      const headers = { ...(await headersOf('ada')), 'content-type': 'application/json', ...framing }
      const [response] = await once(request(audience, { method: 'DELETE', headers }).end(), 'response')
      expect(response.resume().statusCode).toBe(200)
    }
  })

  test('is held to the policy of the resource that the SDK finds for it', async () => {
    const host = (resources) => (guard) => {
      const handler = createMcpHandler(() => {
        const server = new McpServer2({ name: 'notes', version: '1.0.0' })
        server.registerResource('pay', 'notes://all/gehälter', {}, ({ href }) => ({
          contents: [{ uri: href, text: 'salaries' }],
        }))
        return server
      })
      const policy = mcpPolicy({ resources })
      return express5().use(forExpress.protect(guard), forExpress.allow(policy), toNodeHandler(handler))
    }
    const read = {
      jsonrpc: '2.0',
      id: 1,
      method: 'resources/read',
      params: { uri: 'notes://all/geh%C3%A4lter' },
    }
    const resources = { 'notes://all/*': scope('read'), 'notes://all/gehälter': scope('write') }
    expect(await send(host(resources), read)).toMatch(/^403 /)
    expect(await send(host({ 'notes://all/gehälter': scope('read') }), read)).toMatch(/^200 .*salaries/s)
  })
})

describe('req.auth', () => {
  const theirs = (req, _res, next) => next(void Object.assign(req, { auth: { sub: 'theirs' } }))

  test('reaches the SDK from protect alone', async () => {
    const { audience, headersOf } = await start((guard, { node }) =>
      express5().use(forExpress.protect(guard), node),
    )
    expect(await (await connect(clients['SDK 2'], audience, await headersOf('ada'))).call('whoami')).toBe(
      'ada',
    )
  })

  test("stays another middleware's, except on a route with mcpPolicy", async () => {
    const { origin, audience, headersOf } = await start((guard, server) =>
      express5().use(theirs, hosts['Express 5'](guard, server), (req, res) => res.json(req.auth)),
    )
    const headers = await headersOf('ada')
    expect(await (await fetch(`${origin}/other`, { headers })).json()).toEqual({ sub: 'theirs' })
    expect(await (await connect(clients['SDK 2'], audience, headers)).call('whoami')).toBe('ada')
  })
})

describe('a guard that covers only part of the app', () => {
  const ok = (_req, res) => res.end()
  const partOfExpress = (mount) => (guard, isServed) =>
    mount(
      express5().use(isServed ? forExpress.serveResourceMetadata(guard) : (_req, _res, next) => next()),
      forExpress.protect(guard),
    )
  const partOfHono = (mount) => (guard, isServed) => {
    const app = isServed ? new Hono().use(forHono.serveResourceMetadata(guard)) : new Hono()
    return listenerOf(mount(app, forHono.protect(guard)).fetch)
  }
  const mounts = {
    'below a path of Express': partOfExpress((app, protection) => app.use('/api', protection)),
    'in a router of Express': partOfExpress((app, protection) =>
      app.use('/api', express5.Router().use(protection)),
    ),
    'on a route of Express': partOfExpress((app, protection) => app.post('/api/mcp', protection, ok)),
    'below a path of Hono': partOfHono((app, protection) => app.use('/api/*', protection)),
    'in an inner app of Hono': partOfHono((app, protection) => app.route('/api', new Hono().use(protection))),
    'on a route of Hono': partOfHono((app, protection) => app.post('/api/mcp', protection)),
  }

  /** Follows the challenge twice, and gives the status of the metadata, of another path, and what was printed. */
  async function discover(host, path = '/api/mcp') {
    const warnings = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
    warnings.mockClear()
    const { origin, audience } = await start(host, undefined, path)
    await fetch(audience, { method: 'POST' })
    const { resourceMetadataUrl } = client2.extractWWWAuthenticateParams(
      await fetch(audience, { method: 'POST' }),
    )
    const [metadata, other] = await Promise.all([fetch(resourceMetadataUrl), fetch(`${origin}/other`)])
    return [metadata.status, other.status, ...warnings.mock.calls.flat()]
  }

  test.each(Object.keys(mounts))('%s warns once, and works with the line that it names', async (name) => {
    expect(await discover((guard) => mounts[name](guard, false))).toEqual([
      404,
      404,
      expect.stringMatching(
        /oauth-protected-resource\/api\/mcp. Add app.use\(serveResourceMetadata\(guard\)\)/,
      ),
    ])
    expect(await discover((guard) => mounts[name](guard, true))).toEqual([200, 404])
  })

  test.each(['Express 5', 'Hono'])('is not what %s warns of otherwise', async (name) => {
    expect(await discover(hosts[name], '/mcp')).toEqual([200, 401])
  })

  test.each(['', '/api', '/api/caf%C3%A9'])(
    'needs nothing more in a plugin of Fastify at "%s"',
    async (prefix) => {
      async function host(guard) {
        const app = Fastify()
        onTestFinished(() => app.close())
        for (const path of ['/mcp', '/second']) {
          async function routes(inner) {
            await inner.register(forFastify.protect(guard))
            inner.post(path, () => 'ok')
          }
          app.register(async (outer) => void outer.register(routes), { prefix: decodeURI(prefix) })
        }
        return (await app.ready()).routing
      }
      expect(await discover(host, `${prefix}/mcp`)).toEqual([200, 404])
    },
  )

  test('the lines for MCP are errors with a guard that publishes nothing', () => {
    const guard = createGuard({ schemes: [bearer({ authority: authority.url, audience: 'notes' })] })
    expect(() => forExpress.serveResourceMetadata(guard)).toThrow('has "resourceMetadata"')
    expect(() => forHono.mcpOptions({})).toThrow('"resourceMetadata"')
  })
})
