import express from 'express'
import { clientCredentials, createClient } from 'postern/client'
import { allow, protect } from 'postern/express'
import { bearer, createGuard } from 'postern/guard'
import { scope } from 'postern/policy'
import { expect, onTestFinished, test } from 'vitest'
import { serveOnLoopback } from '../support/loopback-server.js'
import { orders, startServer } from '../support/server.js'

async function startShop() {
  const allowedScopes = ['products.read', 'products.write', 'billing.read']
  const { issuer: authority } = await startServer({ clients: [{ ...orders, allowedScopes }] })

  const reasons = []
  const guard = createGuard({
    schemes: [bearer({ authority, audience: 'products' })],
    onDecision: (decision) => reasons.push(...decision.reasons),
  })
  onTestFinished(() => guard.close())
  const app = express().use(protect(guard))
  app.get('/products/:id', allow(scope('products.read')), (req, res) => {
    res.json({ id: req.params.id, askedBy: req.principal.clientId, kind: req.principal.kind })
  })
  const baseUrl = await serveOnLoopback(app)

  const credential = { authority, clientId: 'orders', clientSecret: 'orders-secret' }
  const readProduct = (scope) =>
    createClient({ baseUrl, auth: scope && clientCredentials({ ...credential, scope }) }).get('/products/7')
  return { readProduct, reasons }
}

test('an order service gets a token through discovery and reads a product', async () => {
  const { readProduct } = await startShop()
  expect(await readProduct('products.read')).toMatchObject({
    status: 200,
    body: { id: '7', askedBy: 'orders', kind: 'service' },
  })
})

test('no token is a 401', async () => {
  const { status, headers } = await (await startShop()).readProduct()
  expect(status).toBe(401)
  expect(headers.get('www-authenticate')).toMatch(/^Bearer(,|$)/)
})

test('a token for another API is a 401', async () => {
  const { readProduct, reasons } = await startShop()
  const { status, headers } = await readProduct('billing.read')
  expect(status).toBe(401)
  expect(headers.get('www-authenticate')).toContain('error="invalid_token"')
  expect(reasons).toContain('audience is "billing", but this API expects "products"')
})

test('a token for the right API without the scope is a 403', async () => {
  const { status, headers } = await (await startShop()).readProduct('products.write')
  expect(status).toBe(403)
  expect(headers.get('www-authenticate')).toMatch(/error="insufficient_scope".*scope="products.read"/)
})
