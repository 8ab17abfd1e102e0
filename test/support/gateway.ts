import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import http from 'node:http'
import https from 'node:https'
import { text } from 'node:stream/consumers'
import { folderWith, postern } from './cli.js'
import { serviceTokens } from './oauth.js'
import { password, startServer } from './server.js'

export const readProducts = {
  path: '/products/*',
  methods: ['GET'],
  audience: 'products',
  policy: { scope: 'products.read' },
}

/** The config of a user `ada` with this many roles. They are UUIDs, as Entra's groups are, and compress badly. */
export function userWithRoles(count) {
  const roles = Array.from({ length: count }, () => randomUUID())
  return {
    roles: roles.map((name) => ({ name })),
    users: [{ id: 'u-ada', username: 'ada', password, roles }],
  }
}

export const bearing = ({ access_token }) => ({ authorization: `Bearer ${access_token}` })

/** Sends `path` and the headers exactly as they are written, which `fetch` would tidy up. */
export async function sendRaw(origin, path, options = {}) {
  const sent = (origin.startsWith('https') ? https : http)
    .request(origin, { ...options, path, agent: false })
    .end()
  const [response] = await once(sent, 'response')
  return { status: response.statusCode, headers: response.headers, body: await text(response) }
}

const forwarded = ({ method, url, host }) => ({
  headers: { 'x-forwarded-method': method, 'x-forwarded-uri': url, 'x-forwarded-host': host },
})

/** How each proxy describes a request to the check, by its documentation. */
const questions = {
  nginx: ({ method, url, host }) => ({
    headers: { 'x-original-method': method, 'x-original-uri': url, 'x-forwarded-host': host },
  }),
  traefik: forwarded,
  caddy: forwarded,
  envoy: ({ method, url, host }) => ({ method, below: url, headers: { host } }),
}

/** A server with a gateway. `ask` plays its proxy, and `asOrders` gives the headers of a fresh service token. */
export async function startGateway(changes = {}, config = {}) {
  const gateway = { proxy: 'traefik', routes: [readProducts], ...changes }
  const server = await startServer({ trustProxy: ['127.0.0.1'], gateway, ...config })

  function ask(url, headers = {}, { method = 'GET', host = 'api.example.com', node = server } = {}) {
    const { below = '', ...question } = questions[gateway.proxy]({ method, url, host })
    return sendRaw(node.url, `/gateway/check${below}`, {
      ...question,
      headers: { 'x-forwarded-proto': 'https', ...headers, ...question.headers },
    })
  }
  return {
    server,
    ask,
    status: async (...question) => (await ask(...question)).status,
    asOrders: async (fields) => bearing(await serviceTokens(server, fields)),
  }
}

/** Runs `postern export ...args` on this config. */
export function runExport(config, ...args) {
  const cwd = folderWith({ 'postern.config.json': JSON.stringify(config) })
  return postern(['export', ...args], { cwd })
}
