import { expect, onTestFinished, test } from 'vitest'
import { anyone } from '../../../src/policy/index.js'
import { startNode } from '../../../src/server/app/start.js'
import { checkConfig } from '../../../src/server/config/check.js'
import { Unavailable } from '../../../src/server/core/unavailable.js'
import { asProblem } from '../../../src/server/http/failure.js'
import { json } from '../../../src/server/http/route.js'
import { createHttpServer } from '../../../src/server/http/server/index.js'
import { freshDatabase, masterKey } from '../../support/database.js'
import { serveOnLoopback } from '../../support/loopback-server.js'

async function exists({ provider }) {
  if (provider === 'down') throw new Unavailable('the database is down')
  return provider !== 'help'
}

/** Serves two routes that echo their parameters, below `/auth`. `hostOf` can put another app around them. */
async function serveEchoes(hostOf = (handler) => handler) {
  const config = {
    issuer: 'https://id.example/auth',
    database: await freshDatabase(),
    masterKey,
    signing: { algorithm: 'ES256' },
    log: { level: 'silent' },
    metrics: { token: 'sixteen-characters' },
  }
  const node = await startNode(checkConfig(config))
  onTestFinished(() => node.stop())
  const echo = { methods: ['GET'], policy: anyone, handle: ({ pathParams }) => json(200, pathParams) }
  const { handler } = await createHttpServer(node.services, [
    { ...echo, name: 'apiProviderToken', fail: asProblem },
    { ...echo, name: 'providerCallback', fail: asProblem, exists },
  ])
  const origin = await serveOnLoopback(hostOf(handler))
  return { metrics: node.services.metrics, send: (path, init) => fetch(`${origin}/auth${path}`, init) }
}

const passingOn = (handler) => (request, response) => handler(request, response, () => response.end('host'))

test('a parameter arrives decoded and in its own case, whatever it holds', async () => {
  const { send } = await serveEchoes(passingOn)
  const values = ['Acme', 'a/b?c#d', '100%', '%2F', '%C4%B0', 'İzmir İl', 'a:b;c*', '😀', 'x'.repeat(2000)]
  for (const provider of values) {
    const encoded = encodeURIComponent(provider)
    for (const path of [`/API/account/logins/${encoded}/Token/?a=%25`, `/SignIn-${encoded}`])
      expect(await (await send(path)).json()).toEqual({ provider })
  }
})

const unknown = ['/signin-help', '/signin-', '/signin-a%00', '/signin-a/b', '/api/account/logins//token']

test('a parameter that names nothing gives 404 for any method', async () => {
  const { send } = await serveEchoes()
  for (const path of unknown)
    for (const method of ['GET', 'POST']) expect((await send(path, { method })).status, path).toBe(404)
  expect((await send('/signin-acme', { method: 'POST' })).headers.get('allow')).toBe('GET')
})

test('a mounted server passes such a request on to its host', async () => {
  const { send } = await serveEchoes(passingOn)
  for (const path of unknown) expect(await (await send(path)).text(), path).toBe('host')
  expect((await send('/signin-down')).status).toBe(503)
})

test('metrics name the template, never the value that was sent', async () => {
  const { send, metrics } = await serveEchoes()
  await send('/signin-acme')
  const report = await metrics.report()
  expect(report).toContain('postern_requests_total{route="/auth/signin-{provider}",status="200"} 1')
  expect(report).not.toContain('acme')
})
