import { KeyObject, randomBytes, webcrypto } from 'node:crypto'
import * as x509 from '@peculiar/x509'

const algorithm = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' }
const day = 86_400_000

const { keyCertSign, cRLSign, digitalSignature } = x509.KeyUsageFlags
const { serverAuth, clientAuth } = x509.ExtendedKeyUsage

/** `names` are subject alternative names: `{ ip, dns, url, email }`, each one value or several. */
function leafExtensions(usages, names = {}) {
  const alternatives = Object.entries(names).flatMap(([type, values]) =>
    [values].flat().map((value) => ({ type, value })),
  )
  return [
    new x509.BasicConstraintsExtension(false, undefined, true),
    new x509.KeyUsagesExtension(digitalSignature, true),
    new x509.ExtendedKeyUsageExtension(usages),
    ...(alternatives.length > 0 ? [new x509.SubjectAlternativeNameExtension(alternatives)] : []),
  ]
}

/** Without an `issuer`, the certificate signs itself. It is valid from yesterday for a year, by default. */
async function issue(subject, extensions, { notBefore, notAfter }, issuer) {
  const keys = await webcrypto.subtle.generateKey(algorithm, true, ['sign', 'verify'])
  const certificate = await x509.X509CertificateGenerator.create(
    {
      serialNumber: `01${randomBytes(15).toString('hex')}`,
      subject,
      issuer: issuer?.subject ?? subject,
      notBefore: new Date(notBefore ?? Date.now() - day),
      notAfter: new Date(notAfter ?? Date.now() + 365 * day),
      signingAlgorithm: algorithm,
      publicKey: keys.publicKey,
      signingKey: issuer?.privateKey ?? keys.privateKey,
      extensions,
    },
    webcrypto,
  )
  const pem = {
    cert: `${certificate.toString('pem')}\n`,
    key: KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' }),
  }
  return { pem, subject, privateKey: keys.privateKey }
}

async function authority(subject, validity, parent) {
  const extensions = [
    new x509.BasicConstraintsExtension(true, undefined, true),
    new x509.KeyUsagesExtension(keyCertSign | cRLSign, true),
  ]
  const self = await issue(subject, extensions, validity, parent)
  const leaf = async (name, usage, { names, ...period }) =>
    (await issue(name, leafExtensions([usage], names), period, self)).pem
  return {
    ...self.pem,
    server: (options = {}) =>
      leaf('CN=127.0.0.1', serverAuth, { names: { ip: '127.0.0.1', dns: 'localhost' }, ...options }),
    client: (name, options = {}) => leaf(name, clientAuth, options),
    intermediate: (name, period = {}) => authority(name, period, self),
  }
}

/**
 * A root CA. It and all that it issues are `{ cert, key }` in PEM, as `node:tls` takes them.
 * Options are `{ names, notBefore, notAfter }`, the times as dates or milliseconds.
 *
 * @example
 * const ca = await certificateAuthority()
 * https.createServer({ ...(await ca.server()), ca: ca.cert, requestCert: true })
 * await ca.client('CN=orders, O=Shop', { names: { url: 'spiffe://shop.example/orders' } })
 */
export const certificateAuthority = (subject = 'CN=Test CA', validity = {}) => authority(subject, validity)

/** A certificate that no CA vouches for, fit for a client or a server. */
export const selfSigned = async (subject, { names, ...validity } = {}) =>
  (await issue(subject, leafExtensions([clientAuth, serverAuth], names), validity)).pem
