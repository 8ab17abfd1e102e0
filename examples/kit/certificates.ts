import { KeyObject, webcrypto } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'

const TEN_YEARS_MS = 3650 * 86_400_000
const algorithm = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' }
const newKeys = () =>
  webcrypto.subtle.generateKey(algorithm, true, ['sign', 'verify']) as Promise<CryptoKeyPair>

export type Certificates = Awaited<ReturnType<typeof issueAll>>

/** The certificates are made at the first start and kept in `file`. Real services get short-lived ones from `postern ca`. */
export async function demoCertificates(file: string): Promise<Certificates> {
  if (readFileSync(file).length === 0) writeFileSync(file, JSON.stringify(await issueAll()))
  return JSON.parse(readFileSync(file, 'utf8'))
}

async function issueAll() {
  // This package is imported late, because it is slow to load.
  const x509 = await import('@peculiar/x509')
  const terms = { signingAlgorithm: algorithm, notAfter: new Date(Date.now() + TEN_YEARS_MS) }

  const caKeys = await newKeys()
  const ca = await x509.X509CertificateGenerator.createSelfSigned({
    name: 'CN=Demo CA',
    keys: caKeys,
    ...terms,
    extensions: [new x509.BasicConstraintsExtension(true, 0, true)],
  })

  async function issue(service: string) {
    const id = `spiffe://shop.example/${service}`
    const { publicKey, privateKey } = await newKeys()
    const certificate = await x509.X509CertificateGenerator.create({
      subject: `CN=${service}`,
      issuer: ca.subject,
      publicKey,
      signingKey: caKeys.privateKey,
      ...terms,
      extensions: [new x509.SubjectAlternativeNameExtension([{ type: 'url', value: id }])],
    })
    const key = KeyObject.from(privateKey).export({ type: 'pkcs8', format: 'pem' })
    return { id, cert: certificate.toString('pem'), key: String(key) }
  }

  return { ca: ca.toString('pem'), orders: await issue('orders'), products: await issue('products') }
}
