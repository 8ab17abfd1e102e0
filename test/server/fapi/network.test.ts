import { once } from 'node:events'
import tls, { connect } from 'node:tls'
import { expect, onTestFinished, test } from 'vitest'
import { actAs, bank, ordinary } from './bank.js'
import { ca, startSecure } from './secure.js'

async function handshakes(port, options) {
  const socket = connect({ host: '127.0.0.1', port, ca: ca.cert, ...options })
  try {
    await once(socket, 'secureConnect')
    return true
  } catch (error) {
    // An alert comes from the server. Any other error would mean that this client had not tried.
    expect(error.code).toMatch(/ALERT/)
    return false
  } finally {
    socket.destroy()
  }
}

const tls12 = (suite) => ({ minVersion: 'TLSv1.2', maxVersion: 'TLSv1.2', ciphers: `ECDHE-ECDSA-${suite}` })
const offers = {
  tls11: { minVersion: 'TLSv1', maxVersion: 'TLSv1.1', ciphers: 'DEFAULT@SECLEVEL=0' },
  cbc: tls12('AES128-SHA256'),
  chacha: tls12('CHACHA20-POLY1305'),
  gcm128: tls12('AES128-GCM-SHA256'),
  gcm256: tls12('AES256-GCM-SHA384'),
  tls13: { minVersion: 'TLSv1.3' },
}

async function acceptedOn(port) {
  const accepted = []
  for (const [name, options] of Object.entries(offers))
    if (await handshakes(port, options)) accepted.push(name)
  return accepted
}

test('§5.2.1 and §5.2.2: while a client has the profile, both ports take only TLS 1.3, or 1.2 with the suites of BCP 195', async () => {
  const server = await startSecure({ clients: [ordinary] })
  const ports = [server.config.listen.port, server.config.mutualTls.port]
  const accepted = () => Promise.all(ports.map(acceptedOn))
  const asBefore = Array(2).fill(['cbc', 'chacha', 'gcm128', 'gcm256', 'tls13'])
  expect(await accepted()).toEqual(asBefore)

  await server.instance.clients.add(bank)
  expect(await accepted()).toEqual(Array(2).fill(['gcm128', 'gcm256', 'tls13']))
  await server.instance.clients.disable('bank')
  expect(await accepted()).toEqual(asBefore)
})

test('the profile does not bring TLS 1.2 back where Node was told to refuse it', async () => {
  const usual = tls.DEFAULT_MIN_VERSION
  onTestFinished(() => {
    tls.DEFAULT_MIN_VERSION = usual
  })
  tls.DEFAULT_MIN_VERSION = 'TLSv1.3'
  const server = await startSecure({ clients: [bank] })
  expect(await acceptedOn(server.config.listen.port)).toEqual(['tls13'])
})

test('§5.2.3: pages come with HSTS, and the authorize endpoint has no CORS even for a listed origin', async () => {
  const origin = 'https://app.example'
  const server = await startSecure({
    clients: [bank, ordinary].map((client) => ({ ...client, allowedCorsOrigins: [origin] })),
  })
  const headersOf = async (url, method) => {
    const headers = { origin, 'access-control-request-method': 'GET' }
    return (await fetch(url, { method, headers, redirect: 'manual' })).headers
  }
  for (const clientId of ['bank', 'ordinary']) {
    const { url } = await actAs(server, clientId).push()
    for (const method of ['OPTIONS', 'GET']) {
      const headers = await headersOf(url, method)
      expect(headers.get('strict-transport-security')).toBe('max-age=31536000')
      expect([...headers.keys()].filter((name) => name.startsWith('access-control'))).toEqual([])
    }
  }
  expect((await headersOf(`${server.url}/connect/par`, 'OPTIONS')).get('access-control-allow-origin')).toBe(
    origin,
  )
})
