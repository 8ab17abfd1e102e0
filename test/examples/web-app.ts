import express from 'express'
import { protect } from 'postern/express'
import { createGuard } from 'postern/guard'
import { webLogin } from 'postern/web'
import { onTestFinished } from 'vitest'
import { serveOnLoopback } from '../support/loopback-server.js'
import { password, startServer, web } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'

/** A protected Express app with no routes yet, and the identity server that it signs people in with. */
export async function startWebApp(config, protectOptions = {}) {
  const app = express()
  const url = await serveOnLoopback(app)
  const server = await startServer({
    identityResources: [{ name: 'roles', userClaims: ['role', 'permission'] }],
    clients: [{ ...web, redirectUris: [`${url}/signin-oidc`] }],
    ...config,
  })
  const login = webLogin({
    authority: server.issuer,
    clientId: 'web',
    clientSecret: 'web-secret',
    baseUrl: url,
    scope: 'openid profile roles offline_access',
    clock: server.clock.now,
  })
  const guard = createGuard({ schemes: [login] })
  onTestFinished(() => guard.close())
  app.use(protect(guard, protectOptions))
  return { app, url, server, login }
}

/** Gives a browser without scripts that is signed in to the app, and the page on which it landed. */
export async function signInTo(url, authority, username, secret = password) {
  const browser = userAgent({ url })
  const { location } = await browser.open('/auth/login')
  const form = await userAgent({ url: authority }).open(location)
  const answer = await form.submit({ username, password: secret })
  return { ...browser, home: await browser.open(answer.location), callback: answer.location }
}
