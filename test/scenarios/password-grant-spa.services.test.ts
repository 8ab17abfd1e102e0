import express from 'express'
import { protect } from 'postern/express'
import { bearer, createGuard } from 'postern/guard'
import { expect, onTestFinished, test } from 'vitest'
import { newPage } from '../support/browser.js'
import { importMap, servedClient } from '../support/browser-client.js'
import { recordingApi } from '../support/called-api.js'
import { sendJson, serveOnLoopback } from '../support/loopback-server.js'
import { password, startServer } from '../support/server.js'

/** The app. The password serves for the sign-in only; calls go on from the stored tokens. */
const page = (authority, baseUrl) => `<!doctype html>${importMap}
<script type="module">
  import { createClient, password, refreshToken, webTokenStore } from 'postern/client'
  const clock = () => Date.now() + Number(localStorage.daysLater ?? 0) * 86400000
  const common = { authority: '${authority}', clientId: 'spa', scope: 'products.read offline_access' }
  const settings = { ...common, store: webTokenStore(localStorage), clock }
  const api = createClient({ baseUrl: '${baseUrl}', auth: refreshToken(settings) })
  const plainly = ({ body, error }) => body ?? error.body?.error ?? error.code

  window.signIn = (typed) =>
    password({ ...settings, username: 'ada', password: typed }).token().then(() => 'ok', (error) => error.body.error)
  window.call = (path) => api.get(path).then(plainly)
  window.callBound = (path, typed) =>
    api.get(path, { auth: password({ ...common, username: 'ada', password: typed, dpop: true }) }).then(plainly)
</script>`

const openToAll = {
  'access-control-allow-origin': '*',
  'access-control-allow-headers': 'authorization, dpop',
}

async function startApi({ issuer, clock }, elsewhere) {
  const guard = createGuard({
    schemes: [bearer({ authority: issuer, audience: 'products', clock: clock.now })],
  })
  onTestFinished(() => guard.close())
  return serveOnLoopback(
    express()
      .use((req, res, next) => (res.set(openToAll) && req.method === 'OPTIONS' ? res.end() : next()))
      .use(protect(guard))
      .get('/me', ({ principal }, res) => res.json(principal.claims))
      .get('/moved', (_req, res) => res.redirect('/me'))
      .get('/away', (_req, res) => res.redirect(elsewhere)),
  )
}

test('a browser app on another origin signs in by password, and its calls attach and refresh tokens', async () => {
  const app = await servedClient()
  const origin = await serveOnLoopback(app)
  const dismissed = new Set()
  const server = await startServer({
    clients: [
      {
        clientId: 'spa',
        requireClientSecret: false,
        allowedGrantTypes: ['password'],
        allowedScopes: ['products.read'],
        allowedCorsOrigins: [origin],
        allowOfflineAccess: true,
      },
    ],
    profile: ({ user }) => ({ active: !dismissed.has(user.id), claims: { team: 'red' } }),
  })
  const elsewhere = await recordingApi((call, response) =>
    sendJson(response.setHeaders(new Headers(openToAll)), call),
  )
  const baseUrl = await startApi(server, elsewhere.url)
  app.get('/', (_req, res) => res.send(page(server.issuer, baseUrl)))

  const tab = await newPage()
  await tab.goto(origin)
  const run = (name, ...args) => tab.evaluate(`${name}(...${JSON.stringify(args)})`)
  async function aDayLater() {
    server.clock.advance(86_400)
    await tab.evaluate('localStorage.daysLater = Number(localStorage.daysLater ?? 0) + 1')
  }

  expect(await run('call', '/me')).toBe('login_required')
  expect(await run('signIn', 'not her password')).toBe('invalid_grant')
  expect(await run('signIn', password)).toBe('ok')
  const first = await run('call', '/moved')
  expect(first).toMatchObject({ sub: 'u-ada', team: 'red' })

  // Neither a bearer token nor a DPoP proof goes along to another origin.
  expect((await run('call', '/away')).headers).not.toHaveProperty('authorization')
  expect(await run('callBound', '/me', password)).toHaveProperty('cnf')
  expect(await run('callBound', '/away', password)).toBe('bad_answer')
  expect(elsewhere.calls.filter(({ headers }) => headers.dpop || headers.authorization)).toEqual([])

  await aDayLater()
  await server.restart()
  await tab.reload()
  const second = await run('call', '/me')
  expect(second.sub).toEqual(first.sub)
  expect(second.jti).not.toEqual(first.jti)

  dismissed.add('u-ada')
  await aDayLater()
  expect(await run('call', '/me')).toBe('invalid_grant')
  expect(await tab.evaluate('Object.keys(localStorage)')).toEqual(['daysLater'])
})
