import { once } from 'node:events'
import { get } from 'node:https'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { expect, test } from 'vitest'
import { certificateAuthority } from '../../support/certificates.js'
import { folderWith } from '../../support/cli.js'
import { startServer } from '../../support/server.js'

function startWith(pem) {
  const folder = folderWith(pem)
  const tls = { cert: join(folder, 'cert'), key: join(folder, 'key') }
  return startServer((origin) => ({ issuer: origin.replace('http:', 'https:'), tls, users: [] }))
}

async function discover({ issuer }, options) {
  const url = `${issuer}/.well-known/openid-configuration`
  const [response] = await once(get(url, { agent: false, ...options }), 'response')
  return { headers: response.headers, body: await json(response) }
}

test('with a certificate the server speaks HTTPS, and nothing else', async () => {
  const ca = await certificateAuthority()
  const server = await startWith(await ca.server())
  const { headers, body } = await discover(server, { ca: ca.cert })
  expect(body.token_endpoint).toBe(`${server.issuer}/connect/token`)
  expect(headers['strict-transport-security']).toMatch(/max-age=\d{7}/)
  expect(server.logs).toContainEqual(expect.objectContaining({ msg: 'listening', url: server.issuer }))
  await expect(fetch(`${server.url}/health/live`)).rejects.toThrow('fetch failed')
})

test('a chain in the certificate file is sent whole', async () => {
  const root = await certificateAuthority()
  const intermediate = await root.intermediate('CN=Issuing CA')
  const { cert, key } = await intermediate.server()
  const server = await startWith({ cert: cert + intermediate.cert, key })
  expect((await discover(server, { ca: root.cert })).body.issuer).toBe(server.issuer)
})

test('files in UTF-16, or with other line ends, are read', async () => {
  const ca = await certificateAuthority()
  const { cert, key } = await ca.server()
  const inUtf16 = Buffer.from(`\uFEFF${cert.replaceAll('\n', '\r\n')}`, 'utf16le')
  const server = await startWith({ cert: inUtf16, key: key.replaceAll('\n', '\r') })
  expect((await discover(server, { ca: ca.cert })).body.issuer).toBe(server.issuer)
})

test('TLS 1.1 is refused', async () => {
  const ca = await certificateAuthority()
  const server = await startWith(await ca.server())
  const old = { ca: ca.cert, minVersion: 'TLSv1', maxVersion: 'TLSv1.1', ciphers: 'DEFAULT@SECLEVEL=0' }
  await expect(discover(server, old)).rejects.toThrow('alert protocol version')
})

test.each([
  ['missing', ({ cert }) => ({ cert })],
  ['empty', ({ cert }) => ({ cert, key: '' })],
  ['beside an empty certificate', ({ key }) => ({ cert: '', key })],
  ['not PEM', ({ cert }) => ({ cert, key: 'hunter2' })],
  ["another certificate's", ({ cert }, other) => ({ cert, key: other.key })],
])('a key file that is %s stops the start, and its content is not shown', async (_, filesFrom) => {
  const ca = await certificateAuthority()
  const { message } = await startWith(filesFrom(await ca.server(), await ca.server())).catch((error) => error)
  expect(message).toContain('tls')
  expect(message).not.toMatch(/hunter2|BEGIN/)
})
