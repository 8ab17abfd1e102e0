import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import express from 'express'
import { clientCredentials, createClient, password } from 'postern/client'
import { protect } from 'postern/express'
import { bearer, createGuard } from 'postern/guard'
import { expect, onTestFinished, test } from 'vitest'
import { recordingApi } from '../support/called-api.js'
import { serveOnLoopback } from '../support/loopback-server.js'
import { password as adasPassword, orders, startServer } from '../support/server.js'

async function startCatalogue(authority, elsewhere) {
  const guard = createGuard({ schemes: [bearer({ authority, audience: 'products' })] })
  onTestFinished(() => guard.close())
  const products = new Map()
  let isBusy = true

  const app = express().use(protect(guard), express.json())
  app.post('/products', (req, res) => res.status(201).json(products.set('1', req.body).get('1')))
  app
    .route('/products/:id')
    .all((req, res, next) =>
      products.has(req.params.id) ? next() : res.status(404).json({ title: 'Unknown' }),
    )
    .get((req, res) => res.json(products.get(req.params.id)))
    .put((req, res) => res.json(products.set(req.params.id, req.body).get(req.params.id)))
    .patch((req, res) => res.json(Object.assign(products.get(req.params.id), req.body)))
    .delete((req, res) => res.sendStatus(products.delete(req.params.id) && 204))
  app.put('/manual', (req, res) => req.pipe(res.type('text')))
  app.get('/call', (req, res) => res.json({ ...req.headers, subject: req.principal.subject }))
  app.get('/moved', (_req, res) => res.redirect(elsewhere))
  app.get('/busy', (_req, res) => {
    res.set('retry-after', '0').sendStatus(isBusy ? 503 : 200)
    isBusy = false
  })
  return serveOnLoopback(app)
}

test.each([
  ['client credentials', clientCredentials, {}, undefined],
  ['password', password, { username: 'ada', password: adasPassword }, 'u-ada'],
])('an API is used through the typed verbs, by %s', async (_name, credential, user, subject) => {
  const allowedGrantTypes = ['client_credentials', 'password']
  const { issuer: authority } = await startServer({ clients: [{ ...orders, allowedGrantTypes }] })
  const elsewhere = await recordingApi()
  const client = createClient({
    baseUrl: await startCatalogue(authority, elsewhere.url),
    auth: credential({ authority, clientId: 'orders', clientSecret: 'orders-secret', ...user }),
    headers: { 'x-shop': 'north' },
  })

  expect(await client.post('/products', { name: 'Rope' })).toMatchObject({
    status: 201,
    body: { name: 'Rope' },
  })
  expect((await client.put('/products/1', { name: 'Cord' })).body).toEqual({ name: 'Cord' })
  expect((await client.patch('/products/1', { price: 3 })).ok).toBe(true)
  expect((await client.get('/products/1')).body).toEqual({ name: 'Cord', price: 3 })
  expect((await client.head('/products/1')).headers.get('content-type')).toContain('json')
  expect(await client.delete('/products/1')).toMatchObject({ status: 204, body: undefined })
  expect(await client.get('/products/1')).toMatchObject({
    ok: false,
    status: 404,
    error: { code: 'api_error', body: { title: 'Unknown' }, text: '{"title":"Unknown"}' },
  })

  expect((await client.put('/manual', 'Tie it.')).body).toBe('Tie it.')
  const streamed = await client.put('/manual', Readable.from([Buffer.from('Untie it.')]), { as: 'stream' })
  expect(await text(streamed.body)).toBe('Untie it.')

  const traceparent = `00-${'1'.repeat(32)}-${'2'.repeat(16)}-01`
  const { body } = await client.get('/call', { headers: { 'x-till': '4' }, traceFrom: { traceparent } })
  expect(body).toMatchObject({ 'x-shop': 'north', 'x-till': '4', traceparent })
  expect(body.subject ?? undefined).toBe(subject)

  expect((await client.get('/busy')).status).toBe(200)
  expect((await client.get('/moved')).body.headers).not.toHaveProperty('authorization')
})
