import { X509Certificate } from 'node:crypto'
import { expect, test } from 'vitest'
import { certificateThumbprint, parseCertificate } from '../../src/wire/tls/certificate.js'
import { certificateAuthority } from '../support/certificates.js'

const ca = await certificateAuthority()
const bare = (pem) => new X509Certificate(pem).raw.toString('base64')
let cert = ca.cert
while (cert === ca.cert || !bare(cert).includes('+')) cert = (await ca.client('CN=orders')).cert

test.each([
  ['PEM', cert],
  ['PEM with spaces for line breaks', cert.replaceAll('\n', ' ')],
  ['a percent-encoded PEM chain', encodeURIComponent(cert + ca.cert)],
  ['bare base64 with a plus sign', bare(cert)],
  ['a chain joined by commas', `${bare(cert)},${bare(ca.cert)}`],
])("%s gives the SHA-256 of the client's own certificate", (_name, text) => {
  const digest = Buffer.from(new X509Certificate(cert).fingerprint256.replaceAll(':', ''), 'hex')
  expect(certificateThumbprint(parseCertificate(text))).toBe(digest.toString('base64url'))
})

test.each(['', '%', '(null)', 'MIIBkTCB'])('%j is no certificate', (text) => {
  expect(parseCertificate(text)).toBeUndefined()
})
