import express from 'express'
import * as browserOidc from 'oidc-client-ts'
import * as oidc from 'openid-client'
import * as client from 'postern/client'
import * as adapter from 'postern/express'
import * as guard from 'postern/guard'
import * as web from 'postern/web'
import { expect, onTestFinished, test } from 'vitest'
import { isLoginPage } from '../../../../support/oauth.js'
import { freePort } from '../../../../support/ports.js'
import { userAgent } from '../../../../support/user-agent.js'
import { openConsole } from './admin.js'

const AsyncFunction = (async () => {}).constructor
const modules = {
  'postern/client': client,
  'postern/express': adapter,
  'postern/guard': guard,
  'postern/web': web,
  'openid-client': oidc,
  'oidc-client-ts': browserOidc,
}

/** Runs the page's first snippet as it was shown, and gives what it calls `result`. */
function run({ snippet, secret }, result, given = {}) {
  const code = snippet.replace(/^import (?:\* as )?(.*) from (.*)$/gm, 'const $1 = modules[$2]')
  const scope = {
    modules,
    process: { env: { CLIENT_SECRET: secret, API_URL: 'https://api.example' } },
    ...given,
  }
  return new AsyncFunction(...Object.keys(scope), `${code}\nreturn ${result}`)(...Object.values(scope))
}

test("a service's snippet gets a token, and a desktop app's is accepted by the library", async () => {
  const { send } = await openConsole()
  const service = await send('/clients/new?kind=service', {
    clientId: 'wor"ker',
    allowedScopes: 'products.read',
  })
  const desktop = await send('/clients/new?kind=native', {
    clientId: 'desk',
    address: 'http://127.0.0.1/callback',
  })

  const token = await run(service, 'auth.token()')
  expect(JSON.stringify(token)).toContain('eyJ')
  expect(await run(desktop, 'auth')).toHaveProperty('signOut')
})

test("a web app's snippet sends a stranger to the sign-in page", async () => {
  const { server, send } = await openConsole()
  const [app, port] = [express(), await freePort()]
  const address = `http://127.0.0.1:${port}`
  await run(await send('/clients/new?kind=web', { clientId: 'shop', address }), 'login', { app })
  const listener = await new Promise((resolve) => {
    const started = app.listen(port, '127.0.0.1', () => resolve(started))
  })
  onTestFinished(() => listener.close())

  expect(isLoginPage(await userAgent(server).open(`${address}/auth/login`))).toBe(true)
})

test("a single-page app's snippet sends a stranger to the sign-in page", async () => {
  const { server, send } = await openConsole()
  const page = await send('/clients/new?kind=browser', {
    clientId: 'spa',
    address: 'https://spa.example/callback',
  })
  const untilLeaving = page.snippet.replace(/^await users.signinRedirect.*/m, '')
  const { settings } = await run({ snippet: untilLeaving }, 'users')

  const { url } = await new browserOidc.OidcClient(settings).createSigninRequest({})
  expect(isLoginPage(await userAgent(server).open(url))).toBe(true)
})

test("a device's snippet shows where to enter its code", async () => {
  const { server, send } = await openConsole()
  const page = await send('/clients/new?kind=device', { clientId: 'tv' })
  const shown = []
  const untilPolling = page.snippet.replace(/^const tokens = .*/m, '')
  await run({ snippet: untilPolling }, 'asked', { console: { log: (...words) => shown.push(...words) } })

  expect(shown.join(' ')).toMatch(new RegExp(`^Open ${server.url}/device and enter [\\d -]+$`))
})

test('the snippets work with a server whose issuer name is not its URL', async () => {
  const { send } = await openConsole({ tokens: { issuerName: 'north-sts' } })
  const service = await send('/clients/new?kind=service', { clientId: 'job', allowedScopes: 'products.read' })
  expect(JSON.stringify(await run(service, 'auth.token()'))).toContain('eyJ')
  expect(service.words).toContain('ValidateIssuerName = false')

  const { snippet } = await send('/clients/new?kind=device', { clientId: 'tv' })
  const untilShowing = snippet.replace(/^console\.log.*/ms, '')
  expect(await run({ snippet: untilShowing }, 'asked')).toHaveProperty('user_code')
})
