import express from 'express'
import * as oidc from 'openid-client'
import { buildAuthorizeUrl, parseAuthorizeResponse } from 'postern/client'
import { allow, protect } from 'postern/express'
import { bearer, createGuard } from 'postern/guard'
import { scope } from 'postern/policy'
import { expect, onTestFinished, test } from 'vitest'
import { discover, newAttempt, pageAfterSignIn, signInWith } from '../server/oauth/relying-party.js'
import { serveOnLoopback } from '../support/loopback-server.js'
import { redirectUri, startServer } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'

const shared = { redirectUris: [redirectUri], allowedScopes: ['openid', 'profile', 'products.read'] }
const clients = [
  { ...shared, clientId: 'gallery', allowedGrantTypes: ['implicit'], allowAccessTokensViaBrowser: true },
  {
    ...shared,
    clientId: 'portal',
    clientSecrets: ['portal-secret'],
    allowedGrantTypes: ['hybrid', 'client_credentials'],
    allowOfflineAccess: true,
  },
]

async function start() {
  const server = await startServer({ clients })
  const schemes = [bearer({ authority: server.issuer, audience: 'products', clock: server.clock.now })]
  const guard = createGuard({ schemes })
  onTestFinished(() => guard.close())
  const api = express().use(protect(guard))
  api.get('/caller', allow(scope('products.read')), ({ principal: { kind, subject, clientId } }, res) =>
    res.json({ kind, subject, clientId }),
  )
  const url = await serveOnLoopback(api)
  async function callerOf(token) {
    const response = await fetch(`${url}/caller`, { headers: { authorization: `Bearer ${token}` } })
    return response.ok ? response.json() : response.status
  }
  return { server, callerOf, browser: userAgent(server) }
}

test('an app signs in by the implicit flow, then silently gets a token for its API', async () => {
  const { server, callerOf, browser } = await start()
  const app = await discover(server, 'gallery', {
    authentication: oidc.None(),
    execute: [oidc.useIdTokenResponseType],
  })
  const { params, checks } = await newAttempt({
    scope: 'openid profile',
    code_challenge: [],
    code_challenge_method: [],
  })
  const { location } = await pageAfterSignIn(browser, oidc.buildAuthorizationUrl(app, params))
  expect(
    await oidc.implicitAuthentication(app, new URL(location), checks.expectedNonce, checks),
  ).toMatchObject({
    sub: 'u-ada',
    name: 'Ada',
  })

  // openid-client takes no access token from a browser, so the helpers do.
  const { url, pending } = await buildAuthorizeUrl({
    authority: server.issuer,
    clientId: 'gallery',
    redirectUri,
    responseType: 'token',
    scope: 'products.read',
    prompt: 'none',
  })
  const { accessToken } = parseAuthorizeResponse((await browser.open(url)).location, pending)
  expect(await callerOf(accessToken)).toEqual({ kind: 'user', subject: 'u-ada', clientId: 'gallery' })
})

test('a hybrid app calls an API as itself, and as the user long after they signed out', async () => {
  const { server, callerOf, browser } = await start()
  const app = await discover(server, 'portal', { execute: [oidc.useCodeIdTokenResponseType] })
  const own = await oidc.clientCredentialsGrant(app, { scope: 'products.read' })
  expect(await callerOf(own.access_token)).toEqual({ kind: 'service', clientId: 'portal' })

  const ada = { kind: 'user', subject: 'u-ada', clientId: 'portal' }
  const tokens = await signInWith(server, app, { scope: 'openid products.read offline_access' }, { browser })
  expect(await callerOf(tokens.access_token)).toEqual(ada)

  await browser.open(oidc.buildEndSessionUrl(app, { id_token_hint: tokens.id_token }))
  server.clock.advance(2 * 3600)
  expect(await callerOf(tokens.access_token)).toBe(401)
  const later = new oidc.Configuration(app.serverMetadata(), 'portal', {
    client_secret: 'portal-secret',
    [oidc.clockSkew]: 2 * 3600,
  })
  oidc.allowInsecureRequests(later)
  expect(await callerOf((await oidc.refreshTokenGrant(later, tokens.refresh_token)).access_token)).toEqual(
    ada,
  )
})
