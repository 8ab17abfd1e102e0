import express from 'express'
import { allow, protect } from 'postern/express'
import { bearer, createGuard } from 'postern/guard'
import { scope } from 'postern/policy'
import { webLogin } from 'postern/web'
import { expect, onTestFinished, test } from 'vitest'
import { serveOnLoopback } from '../support/loopback-server.js'
import { serviceTokens } from '../support/oauth.js'
import { orders, startServer, web } from '../support/server.js'
import { visitor } from '../web/visitor.js'

test('one route takes a cookie or a bearer token: a browser is redirected, and an API caller gets 401', async () => {
  const app = express()
  const baseUrl = await serveOnLoopback(app)
  const server = await startServer({
    clients: [{ ...web, redirectUris: [`${baseUrl}/signin-oidc`] }, orders],
  })
  const authority = server.issuer
  const login = webLogin({
    authority,
    clientId: 'web',
    clientSecret: 'web-secret',
    baseUrl,
    scope: 'products.read',
  })
  const guard = createGuard({ schemes: [bearer({ authority, audience: 'products' }), login] })
  onTestFinished(() => guard.close())
  app.use(protect(guard))
  app.get('/products', allow(scope('products.read')), (req, res) => res.json(req.principal))
  const get = (headers) => fetch(`${baseUrl}/products`, { headers, redirect: 'manual' })

  const stranger = await get()
  expect(stranger.status).toBe(401)
  expect(stranger.headers.get('www-authenticate')).toMatch(/^Bearer/)
  const { access_token } = await serviceTokens(server)
  const service = await get({ authorization: `Bearer ${access_token}` })
  expect(await service.json()).toMatchObject({ scheme: 'bearer', clientId: 'orders' })

  const browser = visitor(baseUrl, authority)
  expect((await browser.step('/products')).location).toBe(`${baseUrl}/auth/login?returnUrl=%2Fproducts`)
  expect(JSON.parse((await browser.signIn('/products')).text)).toMatchObject({
    scheme: 'web',
    subject: 'u-ada',
  })

  // A wrong token is not made good by the cookie beside it.
  expect((await browser.step('/products', { headers: { authorization: 'Bearer wrong' } })).status).toBe(401)
})
