import { generateKeyPairSync, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:https'
import { createClient } from 'postern/client'
import { createGuard } from 'postern/guard'
import { onTestFinished } from 'vitest'

export const newSecret = () => randomBytes(32).toString('base64')

/** Both halves in PEM. */
export const newKeys = (type = 'ec', options: object = { namedCurve: 'P-256' }) =>
  generateKeyPairSync(type, {
    ...options,
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  })

/** A guard of these schemes. `ask` gives the status with the principal, or with the reason in the log. */
export function guardOf(...schemes) {
  const decisions = []
  const guard = createGuard({ schemes, onDecision: (decision) => decisions.push(decision) })
  onTestFinished(() => guard.close())
  const lastReason = () => decisions.at(-1).reasons.join('; ')

  async function ask({ url = 'https://products.example/products', connection, policy, ...init } = {}) {
    const { ok, principal, response } = await guard.check(new Request(url, init), policy, connection)
    return ok ? { status: 200, principal } : { status: response.status, reason: lastReason() }
  }
  return { guard, decisions, lastReason, ask }
}

/** A client that tries each call once, and lasts for the current test. */
export function clientOf(baseUrl, auth, options = {}) {
  const client = createClient({ baseUrl, auth, retry: false, ...options })
  onTestFinished(() => client.close())
  return client
}

/** Serves `handler` with a `serverTls` on a free loopback port until the test ends, and gives its origin. */
export async function serveOverTls(tls, handler) {
  const server = createServer(tls.options, handler).listen(0, '127.0.0.1')
  tls.follow(server)
  await once(server, 'listening')
  onTestFinished(() => void server.close().closeAllConnections())
  return `https://127.0.0.1:${server.address().port}`
}
