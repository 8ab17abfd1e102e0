import {
  createPrivateKey,
  generateKeyPairSync,
  randomBytes,
  sign,
  webcrypto,
  X509Certificate,
} from 'node:crypto'
import { AsnConvert } from '@peculiar/asn1-schema'
import { CertificateList, RevokedCertificate, Time } from '@peculiar/asn1-x509'
import * as x509 from '@peculiar/x509'
import { SetupError } from '../../core/setup-error.js'

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' }
const CRL_NUMBER = '2.5.29.20'
/** Validity starts early, so that a machine whose clock is behind accepts a new certificate at once. */
const BACKDATING_MS = 60_000

const { keyCertSign, cRLSign, digitalSignature } = x509.KeyUsageFlags
const { serverAuth, clientAuth } = x509.ExtendedKeyUsage

/** Both times are milliseconds since 1970. */
export interface Period {
  readonly from: number
  readonly until: number
}

interface Subject {
  readonly name: string
  readonly spiffeId: string
  readonly dnsNames: readonly string[]
  readonly addresses: readonly string[]
  readonly publicKey: string
}

interface Revoked {
  readonly serial: string
  readonly revokedAt: number
}

export interface Signer {
  readonly pem: string
  readonly expiresAt: number
  certificate(subject: Subject, period: Period): Promise<{ pem: string; serial: string }>
  crl(number: number, revoked: readonly Revoked[], period: Period): Promise<string>
}

/** Returns both keys as PEM. */
export const newKeyPair = (): { publicKey: string; privateKey: string } =>
  generateKeyPairSync('ec', {
    namedCurve: 'P-256',
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  })

/** Creates a root that can sign services' certificates, but no intermediate CA. */
export async function newRoot(trustDomain: string, period: Period): Promise<{ cert: string; key: string }> {
  const keys = newKeyPair()
  const publicKey = new x509.PublicKey(keys.publicKey)
  // The random suffix tells this CA apart from the one that it replaces, while both are trusted.
  const name: x509.JsonName = [
    { O: [trustDomain.slice(0, 64)] },
    { CN: [`postern CA ${randomBytes(4).toString('hex')}`] },
  ]
  const root = await x509.X509CertificateGenerator.create({
    ...basics(period),
    subject: name,
    issuer: name,
    publicKey,
    signingKey: await signingKeyOf(keys.privateKey),
    extensions: [
      new x509.BasicConstraintsExtension(true, 0, true),
      new x509.KeyUsagesExtension(keyCertSign | cRLSign, true),
      new x509.SubjectAlternativeNameExtension([{ type: 'url', value: `spiffe://${trustDomain}` }]),
      await x509.SubjectKeyIdentifierExtension.create(publicKey),
    ],
  })
  return { cert: `${root.toString('pem')}\n`, key: keys.privateKey }
}

export async function signerOf(folder: string, cert: string, key: string): Promise<Signer> {
  if (!isKeyPair(cert, key)) throw new SetupError(`In ${folder}, ca.pem and ca.key are damaged or not a pair`)
  const root = new x509.X509Certificate(cert)
  const signed = {
    issuer: root.subjectName,
    signingKey: await signingKeyOf(key),
    signingAlgorithm: ALGORITHM,
  }
  const authorityKeyId = await x509.AuthorityKeyIdentifierExtension.create(root.publicKey)

  return {
    pem: cert,
    expiresAt: root.notAfter.getTime(),

    /** The certificate works for both ends of a connection (X.509-SVID §4). */
    async certificate({ name, spiffeId, dnsNames, addresses, ...subject }, period) {
      const publicKey = new x509.PublicKey(subject.publicKey)
      const leaf = await x509.X509CertificateGenerator.create({
        ...basics(period),
        ...signed,
        subject: [{ CN: [name.slice(0, 64)] }],
        publicKey,
        extensions: [
          new x509.BasicConstraintsExtension(false, undefined, true),
          new x509.KeyUsagesExtension(digitalSignature, true),
          new x509.ExtendedKeyUsageExtension([serverAuth, clientAuth]),
          new x509.SubjectAlternativeNameExtension([
            { type: 'url', value: spiffeId },
            ...dnsNames.map((value) => ({ type: 'dns' as const, value })),
            ...addresses.map((value) => ({ type: 'ip' as const, value })),
          ]),
          await x509.SubjectKeyIdentifierExtension.create(publicKey),
          authorityKeyId,
        ],
      })
      return { pem: `${leaf.toString('pem')}\n`, serial: leaf.serialNumber.toUpperCase() }
    },

    async crl(number, revoked, { from, until }) {
      const empty = await x509.X509CrlGenerator.create({
        ...signed,
        thisUpdate: new Date(from - BACKDATING_MS),
        nextUpdate: new Date(until),
        // RFC 5280 §5.2 demands both.
        extensions: [authorityKeyId, new x509.Extension(CRL_NUMBER, false, derInteger(number))],
      })
      // The library's own label, "CRL", is not the one that OpenSSL reads (RFC 7468 §6).
      return `${x509.PemConverter.encode(withEntries(empty, revoked, key), 'X509 CRL')}\n`
    },
  }
}

/** Adds the entries and signs the CRL again. The generator itself takes quadratic time, and fails at thousands. */
function withEntries(empty: x509.X509Crl, revoked: readonly Revoked[], key: string): ArrayBuffer {
  // With no entries, the sequence must be absent rather than empty (RFC 5280 §5.1.2.6).
  if (revoked.length === 0) return empty.rawData

  const crl = AsnConvert.parse(empty.rawData, CertificateList)
  crl.tbsCertList.revokedCertificates = revoked.map(
    ({ serial, revokedAt }) =>
      new RevokedCertificate({
        userCertificate: Uint8Array.from(Buffer.from(serial, 'hex')).buffer,
        revocationDate: new Time(new Date(revokedAt)),
      }),
  )
  const content = new Uint8Array(AsnConvert.serialize(crl.tbsCertList))
  crl.signature = Uint8Array.from(sign('sha256', content, key)).buffer
  return AsnConvert.serialize(crl)
}

const basics = ({ from, until }: Period) => ({
  // A serial number must be positive and at most 20 bytes long (RFC 5280 §4.1.2.2).
  serialNumber: `4${randomBytes(16).toString('hex').slice(1)}`,
  notBefore: new Date(from - BACKDATING_MS),
  notAfter: new Date(until),
  signingAlgorithm: ALGORITHM,
})

function signingKeyOf(pem: string) {
  const der = createPrivateKey(pem).export({ type: 'pkcs8', format: 'der' })
  return webcrypto.subtle.importKey('pkcs8', der, ALGORITHM, false, ['sign']) as Promise<CryptoKey>
}

function isKeyPair(cert: string, key: string): boolean {
  try {
    return new X509Certificate(cert).checkPrivateKey(createPrivateKey(key))
  } catch {
    return false
  }
}

/** Encodes an integer in the fewest bytes that leave the sign bit clear (X.690 §8.3). */
function derInteger(value: number): Uint8Array<ArrayBuffer> {
  const length = Math.floor(value.toString(2).length / 8) + 1
  return Uint8Array.from([0x02, length, ...Buffer.from(value.toString(16).padStart(2 * length, '0'), 'hex')])
}
