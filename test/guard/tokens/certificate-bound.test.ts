import { X509Certificate } from 'node:crypto'
import { once } from 'node:events'
import { Agent, createServer, get } from 'node:https'
import express from 'express'
import { protect } from 'postern/express'
import { expect, onTestFinished, test } from 'vitest'
import { certificateAuthority, selfSigned } from '../../support/certificates.js'
import { guarded, requestWith } from '../../support/guarded.js'
import { proofKey } from '../proofs.js'

const thumbprintOf = ({ cert }) =>
  Buffer.from(new X509Certificate(cert).fingerprint256.replaceAll(':', ''), 'hex').toString('base64url')

async function overMutualTls() {
  const api = await guarded()
  const ca = await certificateAuthority()
  const app = express()
    .use(protect(api.guard))
    .use((_req, res) => res.end())
  const tls = { ...(await ca.server()), requestCert: true, rejectUnauthorized: false }
  const server = createServer(tls, app).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  const url = `https://127.0.0.1:${server.address().port}/products`
  const agent = new Agent({ ca: ca.cert, keepAlive: true })
  async function call(identity, headers) {
    const [response] = await once(get(url, { agent, ...identity, headers }), 'response')
    await once(response.resume(), 'end')
    return response.statusCode
  }
  return { ...api, ca, url, call, orders: await ca.client('CN=orders') }
}

test('a bound token works only over a connection with its certificate, also once it is remembered', async () => {
  const { call, ca, orders, authority, lastReason } = await overMutualTls()
  const authorization = `Bearer ${await authority.sign({ cnf: { 'x5t#S256': thumbprintOf(orders) } })}`
  expect([await call(orders, { authorization }), await call(orders, { authorization })]).toEqual([200, 200])
  expect(await call(await ca.client('CN=orders'), { authorization })).toBe(401)
  expect(lastReason()).toBe('token is bound to another certificate')
  expect(await call({}, { authorization, 'x-ssl-client-cert': encodeURIComponent(orders.cert) })).toBe(401)
  expect(lastReason()).toBe('token is bound to a certificate, but the connection has none')
})

test('a token bound to a certificate and a key needs both', async () => {
  const { call, url, orders, authority, clock } = await overMutualTls()
  const key = await proofKey(clock)
  const token = await authority.sign({ cnf: { jkt: key.jkt, 'x5t#S256': thumbprintOf(orders) } })
  const proven = async () => ({ authorization: `DPoP ${token}`, dpop: await key.prove(token, { htu: url }) })
  expect(await call(orders, await proven())).toBe(200)
  expect(await call({}, await proven())).toBe(401)
  expect(await call(orders, { authorization: `Bearer ${token}` })).toBe(401)
})

test('guard.check takes the certificate from its third argument, and a self-signed one will do', async () => {
  const { guard, authority } = await guarded()
  const own = await selfSigned('CN=orders')
  const check = async (cnf) => {
    const request = requestWith(`Bearer ${await authority.sign({ cnf })}`)
    return (await guard.check(request, undefined, { certificate: new X509Certificate(own.cert) })).ok
  }
  expect(await check({ 'x5t#S256': thumbprintOf(own) })).toBe(true)
  expect(await check({ 'x5t#S256': thumbprintOf(own), kid: 'k1' })).toBe(false)
})

test.each([[null], [{}], [[]], ['{"jkt":"x"}'], [{ jkt: null }], [{ 'x5t#S256': 7 }], [{ jwk: {} }]])(
  'a token whose cnf is %j is refused',
  async (cnf) => {
    const { status, authority, lastReason } = await guarded()
    expect(await status(await authority.sign({ cnf }))).toBe(401)
    expect(lastReason()).toContain('cnf')
  },
)
