import { X509Certificate } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { connect } from 'node:tls'
import express from 'express'
import * as caller from 'postern/client'
import { allow, protect } from 'postern/express'
import * as receiver from 'postern/guard'
import { role, scope } from 'postern/policy'
import { expect, test } from 'vitest'
import { clientOf, guardOf, newKeys, newSecret, serveOverTls } from '../support/callers.js'
import { folderWith, postern } from '../support/cli.js'
import { movableClock } from '../support/clock.js'
import { serveOnLoopback } from '../support/loopback-server.js'

const allowed = { scopes: ['stock.write'] }

/** The product service. `schemeAt` is given its URL. */
async function startProducts(schemeAt, serve = serveOnLoopback) {
  const app = express()
  const baseUrl = await serve(app)
  const { guard, lastReason } = guardOf(schemeAt(baseUrl))
  app.use(protect(guard), express.json())
  app.put('/stock', allow(scope('stock.write')), (req, res) =>
    res.json({ by: req.principal.clientId, ...req.body }),
  )
  app.delete('/stock', allow(role('Admin')), (_req, res) => res.end())
  return { baseUrl, lastReason }
}

async function expectServed(client) {
  const answer = await client.fetch('/stock', {
    method: 'PUT',
    headers: { 'content-type': 'application/json' },
    body: '{"qty": 2.0}',
  })
  expect(await answer.json()).toEqual({ by: 'orders', qty: 2 })
  expect((await client.delete('/stock')).status).toBe(403)
}

const bySecret = () => {
  const secret = newSecret()
  return { kept: secret, shared: secret }
}

test.each([
  {
    name: 'a shared secret',
    make: bySecret,
    scheme: (secrets, clock) =>
      receiver.sharedSecret({ callers: { orders: { secrets, ...allowed } }, clock }),
    auth: (secret, clock) => caller.sharedSecret({ secret, clock }),
  },
  {
    name: 'an HMAC signature',
    make: bySecret,
    scheme: (secrets, clock, baseUrl) =>
      receiver.signature({ baseUrl, callers: { orders: { secrets, ...allowed } }, clock }),
    auth: (secret, clock) => caller.signature({ caller: 'orders', secret, clock }),
  },
  {
    name: 'a signed JWT',
    make() {
      const { privateKey, publicKey } = newKeys()
      return { kept: privateKey, shared: publicKey }
    },
    scheme: (keys, clock) =>
      receiver.serviceJwt({ audience: 'products', callers: { orders: { keys, ...allowed } }, clock }),
    auth: (key, clock) => caller.serviceJwt({ caller: 'orders', audience: 'products', key, clock }),
  },
])(
  'two services trust each other by $name, and replace it without a restart or a failed call',
  async ({ make, scheme, auth }) => {
    const clock = movableClock()
    const [old, next] = [make(), make()]
    const folder = folderWith({ atCaller: old.kept, atReceiver: old.shared })
    const [atCaller, atReceiver] = ['atCaller', 'atReceiver'].map((name) => ({ file: join(folder, name) }))
    const { baseUrl } = await startProducts((url) => scheme(atReceiver, clock.now, url))
    const orders = clientOf(baseUrl, auth(atCaller, clock.now))
    const straggler = clientOf(baseUrl, auth(old.kept, clock.now))
    async function change({ file }, content) {
      writeFileSync(file, content)
      clock.advance(1)
      await expectServed(orders)
    }

    await expectServed(orders)
    expect((await fetch(`${baseUrl}/stock`, { method: 'PUT' })).status).toBe(401)

    await change(atReceiver, `${old.shared}\n${next.shared}`)
    await change(atCaller, next.kept)
    await expectServed(straggler)

    await change(atReceiver, next.shared)
    expect((await straggler.delete('/stock')).status).toBe(401)
  },
)

test('two services trust each other by mutual TLS, through a renewal and a new key, until one is revoked', async () => {
  const cwd = folderWith()
  const clock = movableClock()
  async function ca(line) {
    expect(await postern(['ca', ...line.split(' ')], { cwd })).toMatchObject({ code: 0, stderr: '' })
    clock.advance(1)
  }
  const fileOf = (service, name) => ({ file: join(cwd, 'ca/services', service, `${name}.pem`) })
  const textOf = (service, name) => readFileSync(fileOf(service, name).file, 'utf8')
  const pairOf = (service, from = fileOf) => ({
    cert: from(service, 'cert'),
    key: from(service, 'key'),
    clock: clock.now,
  })
  const trustOf = (service) => ({ ca: fileOf(service, 'ca'), crl: fileOf(service, 'crl'), clock: clock.now })

  await ca('init --trust-domain shop.example')
  await Promise.all([ca('issue products'), ca('issue orders')])
  const callers = { orders: { identities: 'spiffe://shop.example/orders', ...allowed } }
  const { baseUrl, lastReason } = await startProducts(
    () => receiver.clientCertificate({ ...trustOf('products'), callers }),
    (app) => serveOverTls(receiver.serverTls(pairOf('products')), app),
  )
  const serverIdentity = 'spiffe://shop.example/products'
  const clientWith = (pair) =>
    clientOf(baseUrl, caller.clientCertificate({ ...pair, ca: fileOf('orders', 'ca'), serverIdentity }))
  const orders = clientWith(pairOf('orders'))
  const straggler = clientWith(pairOf('orders', textOf))

  await expectServed(orders)
  expect((await clientWith(pairOf('products')).delete('/stock')).status).toBe(401)
  expect(lastReason()).toContain("none is a caller's")

  await ca('renew --force')
  await expectServed(orders)
  expect(await serialPresentedAt(baseUrl)).toBe(new X509Certificate(textOf('products', 'cert')).serialNumber)

  await ca('issue orders --replace')
  await Promise.all([expectServed(orders), expectServed(straggler)])
  await ca('revoke orders --replaced')
  await expectServed(orders)
  expect((await straggler.delete('/stock')).status).toBe(401)

  await ca('revoke orders')
  expect((await orders.delete('/stock')).status).toBe(401)
  expect(lastReason()).toContain('is revoked')
})

const serialPresentedAt = (url) =>
  new Promise((resolve, reject) => {
    const socket = connect(
      { host: '127.0.0.1', port: Number(new URL(url).port), rejectUnauthorized: false },
      () => {
        resolve(socket.getPeerCertificate().serialNumber)
        socket.end()
      },
    ).on('error', reject)
  })
