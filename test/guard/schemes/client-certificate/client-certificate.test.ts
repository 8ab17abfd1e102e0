import { X509Certificate } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { clientCertificate as presentCertificate } from 'postern/client'
import { clientCertificate, serverTls } from 'postern/guard'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { frameworks } from '../../../adapters/frameworks.js'
import { clientOf, serveOverTls } from '../../../support/callers.js'
import { certificateAuthority, selfSigned } from '../../../support/certificates.js'
import { folderWith } from '../../../support/cli.js'
import { movableClock } from '../../../support/clock.js'
import {
  ca,
  callers,
  day,
  guarded,
  named,
  ORDERS,
  orders,
  PRODUCTS,
  presenting,
  products,
  refusal,
} from './certificate-callers.js'

test('a SPIFFE ID or a DNS name among the alternative names gives the caller', async () => {
  const { ask } = guarded()
  expect((await ask(presenting(orders))).principal).toMatchObject({
    kind: 'service',
    clientId: 'orders',
    roles: ['Reader'],
    claims: { identity: ORDERS },
  })
  const billing = await named({ dns: ['other.internal', 'BILLING.internal'] })
  expect((await ask(presenting(billing))).principal).toMatchObject({ clientId: 'billing', roles: [] })
})

test.each([
  ['an identity that is not listed', () => named({ url: `${ORDERS}2` }), "none is a caller's"],
  [
    'the identity in another case',
    () => named({ url: 'spiffe://shop.example/Orders' }),
    "none is a caller's",
  ],
  ['the name only in its subject', () => ca.client('CN=billing.internal'), "none is a caller's"],
  ['a wildcard', () => named({ dns: '*.internal' }), "none is a caller's"],
  ['two URIs', () => named({ url: [ORDERS, 'https://shop.example/'] }), "none is a caller's"],
  [
    'a name that poses as two',
    () => named({ dns: `x, URI:${ORDERS}, DNS:billing.internal, y` }),
    "none is a caller's",
  ],
  [
    'the identities of two callers',
    () => named({ url: ORDERS, dns: 'billing.internal' }),
    'both orders and billing',
  ],
  ['no CA', () => selfSigned('CN=orders', { names: { url: ORDERS } }), 'signed by no CA'],
  [
    'another CA of the same name',
    async () => named({ url: ORDERS }, await certificateAuthority()),
    'signed by no CA',
  ],
  [
    'an intermediate CA that is not listed',
    async () => named({ url: ORDERS }, await ca.intermediate('CN=Team')),
    'signed by no CA',
  ],
  ['an end in the past', () => named({ url: ORDERS }, ca, { notAfter: Date.now() - 2000 }), 'expired on'],
  [
    'a start in the future',
    () => named({ url: ORDERS }, ca, { notBefore: Date.now() + day }),
    'not valid yet',
  ],
  ["only a server's purpose", () => ca.server({ names: { url: ORDERS } }), 'not for client authentication'],
  ["a CA's powers", () => ca, "is a CA's own"],
])('a certificate with %s is refused', async (_, make, reason) => {
  expect(await guarded().ask(presenting(await make()))).toEqual(refusal(reason))
})

test('a certificate from an expired CA is refused', async () => {
  const old = await certificateAuthority('CN=Old', { notAfter: Date.now() - 2000 })
  const request = presenting(await named({ url: ORDERS }, old))
  expect(await guarded({ ca: [ca.cert, old.cert] }).ask(request)).toEqual(
    refusal('own certificate has expired'),
  )
})

describe('behind a proxy', () => {
  const bare = ({ cert }) => new X509Certificate(cert).raw.toString('base64')
  const escaped = ({ cert }) => encodeURIComponent(cert)
  const forward = (value, remoteAddress = '::ffff:10.1.2.3', more = {}) =>
    guarded({ header: 'X-Client-Cert', trustProxy: ['10.1.0.0/16'] }).ask({
      headers: value === undefined ? {} : { 'x-client-cert': value },
      connection: { remoteAddress, ...more },
    })

  test('every form in which proxies forward a certificate is read, with its plus signs', async () => {
    let own = orders
    while (!bare(own).includes('+')) own = await named({ url: ORDERS })
    const forms = [
      escaped(own),
      bare(own),
      `${bare(own)},${bare(ca)}`,
      encodeURIComponent(own.cert + ca.cert),
      `:${bare(own)}:`,
      `By=${PRODUCTS};Hash=00;Subject="CN=a\\",b;Cert=c";Cert="${escaped(own)}";URI=${ORDERS}`,
      `Cert="${escaped(ca)}",Hash=00;Chain="${escaped(own)}${escaped(ca)}"`,
    ]
    for (const form of forms) expect((await forward(form)).principal?.clientId, form).toBe('orders')
  })

  test.each(['%', 'AAAA', `Cert="${escaped(orders)}",Hash=00;URI=${ORDERS}`])(
    'an unreadable value is refused (%#)',
    async (value) => {
      expect(await forward(value)).toEqual(refusal('holds no readable certificate'))
    },
  )

  test('the header counts only from a trusted proxy, and only where it is configured', async () => {
    expect(await forward(bare(orders), '10.2.0.1')).toEqual(
      refusal('came from 10.2.0.1, which is not in "trustProxy"'),
    )
    const request = { headers: { 'x-client-cert': bare(orders) }, connection: { remoteAddress: '127.0.0.1' } }
    expect((await guarded().ask(request)).status).toBe(401)
  })

  test("neither the proxy's IP address nor its own certificate admits a caller", async () => {
    expect((await forward(undefined, '10.1.2.3', presenting(orders).connection)).status).toBe(401)
    expect(await forward(bare(await selfSigned('CN=orders', { names: { url: ORDERS } })))).toEqual(
      refusal('no CA'),
    )
  })
})

test.each(Object.entries(frameworks))(
  'under %s, the handshake gives the caller on every request',
  async (_, { protect, build }) => {
    const { guard, lastReason } = guarded()
    const routes = [
      { method: 'GET', path: '/who', steps: [], handle: ({ principal }) => [principal.clientId] },
    ]
    const { listener } = await build({ protection: protect(guard), routes, headers: {} })
    const origin = await serveOverTls(serverTls(products), listener)
    const clientWith = (own) => clientOf(origin, presentCertificate({ ...own, ca: ca.cert }))

    const client = clientWith(orders)
    for (let call = 0; call < 4; call++) expect((await client.get('/who')).body).toEqual(['orders'])
    expect((await clientWith(await selfSigned('CN=orders')).get('/who')).status).toBe(401)
    expect(lastReason()).toContain('signed by no CA')
  },
)

describe('the client', () => {
  async function call(server, options) {
    const handler = vi.fn((_, response) => response.end())
    const origin = await serveOverTls(serverTls(server), handler)
    const client = clientOf(origin, presentCertificate({ ...orders, ca: ca.cert, ...options }))
    const { error } = await client.get('/').then(() => client.get('/'))
    return { fault: error?.message, calls: handler.mock.calls.length }
  }

  test("checks the server's identity in the place of its host name", async () => {
    const nameless = await ca.server({ names: { url: PRODUCTS } })
    expect(await call(nameless, { serverIdentity: PRODUCTS })).toEqual({ fault: undefined, calls: 2 })
    expect(await call(nameless, {})).toEqual({ fault: expect.stringContaining('does not match'), calls: 0 })
  })

  test('sends nothing to another service of the same CA, nor to the right name by another CA', async () => {
    expect(await call(products, { serverIdentity: ORDERS })).toEqual({
      fault: expect.stringContaining(`the server is ${PRODUCTS}, but ${ORDERS} was expected`),
      calls: 0,
    })
    const impostor = await selfSigned('CN=products', { names: { url: PRODUCTS } })
    expect(await call(impostor, { serverIdentity: PRODUCTS })).toMatchObject({ calls: 0 })
  })

  test('keeps its old pair while only the certificate has been replaced', async () => {
    const warnings = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
    onTestFinished(() => warnings.mockRestore())
    const clock = movableClock()
    const folder = folderWith(orders)
    const origin = await serveOverTls(serverTls(products), ({ socket }, response) =>
      response.end(socket.getPeerCertificate().subject.CN),
    )
    const files = { cert: { file: join(folder, 'cert') }, key: { file: join(folder, 'key') } }
    const client = clientOf(origin, presentCertificate({ ...files, ca: ca.cert, clock: clock.now }))
    const next = await ca.client('CN=next')

    const seen = []
    for (const name of ['cert', 'key']) {
      writeFileSync(files[name].file, next[name])
      clock.advance(1)
      seen.push(await (await client.fetch('/')).text())
    }
    expect(seen).toEqual(['orders', 'next'])
    expect(warnings.mock.calls).toEqual([[expect.stringContaining('do not fit together')]])
  })
})

test.each([
  [{ callers: undefined }, '"callers" must be'],
  [{ callers: { a: {} } }, '"identities" must be'],
  [{ callers: { a: { identities: [] } } }, '"identities" must be'],
  ...[
    '*',
    '*.internal',
    'spiffe://shop.example',
    'spiffe://shop.example/*',
    'spiffe://a/../b',
    '10.0.0.1',
  ].map((identities) => [{ callers: { a: { identities } } }, '"identities" must be']),
  [{ callers: { a: { identities: 'a.internal' }, b: { identities: 'A.internal' } } }, 'the same identity'],
  [{ ca: undefined, header: 'x-cert', trustProxy: ['10.0.0.1'] }, '"ca" must be'],
  [{ ca: orders.cert }, 'which is not a CA'],
  [{ ca: 'ca.pem' }, 'For a path, write { file: path }'],
  [{ crl: ca.cert }, 'X509 CRL'],
  [{ header: 'x-cert' }, 'need each other'],
  [{ header: 'x-cert', trustProxy: ['0.0.0.0/0'] }, 'would let anyone forge'],
])('an unsafe or mistaken setting is an error (%#)', (options, message) => {
  expect(() => clientCertificate({ ca: ca.cert, callers, ...options })).toThrow(message)
})
