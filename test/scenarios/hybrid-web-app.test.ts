import { createHash, randomUUID } from 'node:crypto'
import express from 'express'
import * as oidc from 'openid-client'
import { allow, protect } from 'postern/express'
import { bearer, createGuard } from 'postern/guard'
import { can, principalFrom, role, scope } from 'postern/policy'
import { expect, onTestFinished, test } from 'vitest'
import { discover, newAttempt, pageAfterSignIn } from '../server/oauth/relying-party.js'
import { serveOnLoopback } from '../support/loopback-server.js'
import { isLoginPage } from '../support/oauth.js'
import { startServer } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'

async function startApi(authority) {
  const guard = createGuard({ schemes: [bearer({ authority, audience: 'products' })] })
  onTestFinished(() => guard.close())
  const api = express().use(protect(guard))
  api.get('/products', allow(scope('products.read')), (req, res) => res.json({ for: req.principal.subject }))
  return serveOnLoopback(api)
}

function serveShop(shop, { url, app, api }) {
  const sessions = new Map()
  const idOf = (req) => /shop=([\w-]+)/.exec(req.headers.cookie ?? '')?.[1]
  const begin = (res, session) => {
    const id = randomUUID()
    sessions.set(id, session)
    return res.cookie('shop', id, { httpOnly: true })
  }

  shop.get('/', (_req, res) => res.send('Welcome'))
  shop.post('/signin-oidc', express.text({ type: '*/*' }), async (req, res) => {
    const callback = new Request(url + req.url, { method: 'POST', body: new URLSearchParams(req.body) })
    if (new URLSearchParams(req.body).get('error') === 'access_denied')
      return res.status(403).send('Access denied')
    const tokens = await oidc.authorizationCodeGrant(app, callback, sessions.get(idOf(req)).checks)
    const user = principalFrom(await oidc.fetchUserInfo(app, tokens.access_token, tokens.claims().sub))
    begin(res, { tokens, user }).redirect(303, `${url}/products`)
  })
  shop.get('/products', async (req, res) => {
    const { tokens, user } = sessions.get(idOf(req)) ?? {}
    if (!user) {
      const { params, checks } = await newAttempt({
        redirect_uri: `${url}/signin-oidc`,
        scope: 'openid profile roles products.read',
        response_mode: 'form_post',
      })
      return begin(res, { checks }).redirect(oidc.buildAuthorizationUrl(app, params).href)
    }
    if (!can(user, role('Editor'))) return res.status(403).send('Access denied')
    const products = await oidc.fetchProtectedResource(
      app,
      tokens.access_token,
      new URL(`${api}/products`),
      'GET',
    )
    res.json({ name: user.name, products: await products.json() })
  })
  shop.post('/signout', (req, res) => {
    const id_token_hint = sessions.get(idOf(req)).tokens.id_token
    sessions.delete(idOf(req))
    res.redirect(
      303,
      oidc.buildEndSessionUrl(app, { id_token_hint, post_logout_redirect_uri: `${url}/` }).href,
    )
  })
}

async function start() {
  const shop = express()
  const url = await serveOnLoopback(shop)
  const server = await startServer({
    clients: [
      {
        clientId: 'shop',
        clientName: 'North Shop',
        clientSecrets: [{ hash: createHash('sha512').update('shop-secret').digest('base64') }],
        allowedGrantTypes: ['hybrid'],
        redirectUris: [`${url}/signin-oidc`],
        postLogoutRedirectUris: [`${url}/`],
        allowedScopes: ['openid', 'profile', 'roles', 'products.read'],
        requireConsent: true,
      },
    ],
  })
  const app = await discover(server, 'shop', { execute: [oidc.useCodeIdTokenResponseType] })
  serveShop(shop, { url, app, api: await startApi(server.issuer) })
  return { url, browser: userAgent(server) }
}

test('a user signs in, consents once, reaches the API with a role, and signs out', async () => {
  const { url, browser } = await start()
  const consent = await pageAfterSignIn(browser, `${url}/products`)
  expect(consent.text).toContain('North Shop')
  const formPost = await consent.submit({ decision: 'allow' })
  const page = await browser.open((await formPost.submit()).location)
  expect(JSON.parse(page.text)).toEqual({ name: 'Ada', products: { for: 'u-ada' } })

  expect((await browser.open(`${url}/signout`, { method: 'POST' })).location).toBe(`${url}/`)
  expect(isLoginPage(await browser.open(`${url}/products`))).toBe(true)

  const again = await pageAfterSignIn(browser, `${url}/products`)
  expect(again.forms[0].action).toBe(`${url}/signin-oidc`)
  expect((await browser.open((await again.submit()).location)).status).toBe(200)
})

test('a user who denies consent, or lacks the role, sees access denied', async () => {
  const { url, browser } = await start()
  const answer = async (decision) =>
    (await (await pageAfterSignIn(browser, `${url}/products`, 'bo')).submit({ decision })).submit()
  const denied = { status: 403, text: 'Access denied' }
  expect(await answer('deny')).toMatchObject(denied)
  expect(await browser.open((await answer('allow')).location)).toMatchObject(denied)
})
