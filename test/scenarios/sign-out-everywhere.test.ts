import express from 'express'
import { createRemoteJWKSet, jwtVerify } from 'jose'
import * as oidc from 'openid-client'
import { expect, test } from 'vitest'
import { serveOnLoopback } from '../support/loopback-server.js'
import { password, startServer } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'

/** An app that keeps its sessions by `sid`, and ends one when either channel says so. */
async function startApp(clientId) {
  const app = { clientId, sessions: new Set(), config: undefined }
  const routes = express()
  routes.get('/front-channel', ({ query }, response) => {
    if (query.iss === app.config.serverMetadata().issuer) app.sessions.delete(query.sid)
    response.end()
  })
  routes.post('/back-channel', express.urlencoded(), async ({ body }, response) => {
    const { issuer, jwks_uri } = app.config.serverMetadata()
    const expected = { issuer, audience: clientId, typ: 'logout+jwt', requiredClaims: ['events', 'sid'] }
    const { payload } = await jwtVerify(body.logout_token, createRemoteJWKSet(new URL(jwks_uri)), expected)
    app.sessions.delete(payload.sid)
    response.end()
  })
  return Object.assign(app, { origin: await serveOnLoopback(routes) })
}

async function signIn(browser, { config, origin, sessions }) {
  const pkceCodeVerifier = oidc.randomPKCECodeVerifier()
  const first = await browser.open(
    oidc.buildAuthorizationUrl(config, {
      redirect_uri: `${origin}/callback`,
      scope: 'openid',
      code_challenge: await oidc.calculatePKCECodeChallenge(pkceCodeVerifier),
      code_challenge_method: 'S256',
    }),
  )
  const { location } = first.location ? first : await first.submit({ username: 'ada', password })
  const tokens = await oidc.authorizationCodeGrant(config, new URL(location), { pkceCodeVerifier })
  sessions.add(tokens.claims().sid)
  return tokens
}

/** Ada is signed in to three apps. The wiki listens on the front channel, and the shop on the back channel. */
async function signInEverywhere() {
  const [native, wiki, shop] = [await startApp('native'), await startApp('wiki'), await startApp('shop')]
  const clientOf = ({ clientId, origin }, more) => ({
    clientId,
    requireClientSecret: false,
    allowedGrantTypes: ['authorization_code'],
    allowedScopes: ['openid'],
    redirectUris: [`${origin}/callback`],
    ...more,
  })
  const server = await startServer({
    clients: [
      clientOf(native, { postLogoutRedirectUris: ['com.example.app:/signed-out'] }),
      clientOf(wiki, { frontChannelLogoutUri: `${wiki.origin}/front-channel` }),
      clientOf(shop, { backChannelLogoutUri: `${shop.origin}/back-channel` }),
    ],
  })
  const browser = userAgent(server)
  for (const app of [native, wiki, shop]) {
    const options = { execute: [oidc.allowInsecureRequests] }
    app.config = await oidc.discovery(new URL(server.issuer), app.clientId, undefined, oidc.None(), options)
    app.tokens = await signIn(browser, app)
  }
  const endSessionUrl = oidc.buildEndSessionUrl(native.config, {
    id_token_hint: native.tokens.id_token,
    post_logout_redirect_uri: 'com.example.app:/signed-out',
    state: 'bye',
  })
  return { server, browser, wiki, shop, endSessionUrl }
}

const byPost = (browser, url) =>
  browser.open(url.origin + url.pathname, { method: 'POST', body: url.searchParams })

test.each([
  ['by GET', ({ browser, endSessionUrl }) => browser.open(endSessionUrl)],
  ['by POST', ({ browser, endSessionUrl }) => byPost(browser, endSessionUrl)],
  ['with no cookie', ({ server, endSessionUrl }) => userAgent(server).open(endSessionUrl)],
])('one app signs out %s, and the others learn of it', async (_, signOut) => {
  const world = await signInEverywhere()
  const { browser, wiki, shop } = world
  expect([wiki.sessions.size, shop.sessions.size]).toEqual([1, 1])

  const { text } = await signOut(world)
  expect(text).toContain('href="com.example.app:/signed-out?state=bye"')
  expect(shop.sessions.size).toBe(0)
  for (const [, frame] of text.matchAll(/<iframe src="([^"]*)"/g)) await fetch(frame.replaceAll('&amp;', '&'))
  expect(wiki.sessions.size).toBe(0)

  await expect(oidc.fetchUserInfo(shop.config, shop.tokens.access_token, 'u-ada')).rejects.toMatchObject({
    status: 401,
  })
  expect((await browser.open('/account')).url.pathname).toBe('/account/login')
})
