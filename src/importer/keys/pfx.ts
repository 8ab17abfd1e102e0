import { createPrivateKey, X509Certificate } from 'node:crypto'
import forge from 'node-forge'
import { unreadable } from '../../server/config/formats/source.js'
import { type KeyMaterial, passwordAdvice } from './material.js'

const { asn1, pkcs12, pki } = forge

type Asn1 = forge.asn1.Asn1

/** Reads a PKCS #12 file (RFC 7292), or a single certificate or PKCS #8 key in DER. All three start alike. */
export function readDer(bytes: Buffer, file: string, password: string | undefined): KeyMaterial {
  const place = { file }
  const certificate = attempt(() => new X509Certificate(bytes))
  if (certificate) return { keys: [], certificates: [{ place, certificate }] }
  const privateKey = attempt(() => pkcs8(bytes))
  if (privateKey) return { keys: [{ place, privateKey }], certificates: [] }

  const bags = openPfx(bytes, file, password).safeContents.flatMap(({ safeBags }) => safeBags)
  const ofType = (...types: string[]) =>
    bags.filter((bag) => types.some((type) => bag.type === pki.oids[type]))
  // node-forge decodes only RSA. It leaves other keys and their certificates as raw ASN.1.
  const material = attempt(() => ({
    keys: ofType('keyBag', 'pkcs8ShroudedKeyBag').map(({ key, asn1 }) => ({
      place,
      privateKey: pkcs8(der(key ? pki.wrapRsaPrivateKey(pki.privateKeyToAsn1(key)) : asn1)),
    })),
    certificates: ofType('certBag').map(({ cert, asn1 }) => ({
      place,
      certificate: new X509Certificate(der(cert ? asIssued(cert) : asn1)),
    })),
  }))
  if (material?.keys.length) return material
  throw unreadable(file, {
    message: 'holds no usable private key. Export the certificate again, with its key',
  })
}

function openPfx(bytes: Buffer, file: string, password: string | undefined): forge.pkcs12.Pkcs12Pfx {
  const parse = () => asn1.fromDer(bytes.toString('binary'))
  if (!attempt(parse))
    throw unreadable(file, { message: 'is a damaged PFX file, or none at all. Copy it again' })

  // RFC 7292 §B.1 distinguishes an empty password from none, so both are tried.
  const failures: string[] = []
  for (const candidate of [...(password ? [password] : []), '', undefined]) {
    try {
      return pkcs12.pkcs12FromAsn1(parse(), candidate)
    } catch (error) {
      failures.push(String(error))
    }
  }

  const isWrongPassword = failures.every((failure) => /MAC could not be verified/.test(failure))
  if (isWrongPassword) throw unreadable(file, { message: `is a PFX file, and ${passwordAdvice(password)}` })

  const opened = password && attempt(() => openWithUtf8Password(parse(), password))
  if (opened) return opened
  const advice = 'Check POSTERN_KEY_PASSWORD, or convert it with: openssl pkcs12 -in FILE -out key.pem'
  throw unreadable(file, { message: `is not a PFX file that can be opened. ${advice}` })
}

/**
 * The MAC needs the password as UTF-16 and AES needs it as UTF-8, but node-forge gives both the same text. So a
 * non-ASCII password that has passed the MAC is tried again as UTF-8, with the MAC removed.
 */
function openWithUtf8Password(pfx: Asn1, password: string) {
  const withoutMac = { ...pfx, value: partsOf(pfx).slice(0, 2) }
  return pkcs12.pkcs12FromAsn1(withoutMac, forge.util.encodeUtf8(password))
}

/**
 * node-forge rewrites a certificate's signature algorithm, which can change the thumbprint and so the `kid`. This
 * restores it from the copy in the signed part, which is its first sequence (RFC 5280 §4.1.1.2).
 */
function asIssued(certificate: forge.pki.Certificate): Asn1 {
  const rewritten = pki.certificateToAsn1(certificate)
  const algorithm = partsOf(certificate.tbsCertificate).find(({ type }) => type === asn1.Type.SEQUENCE)
  return algorithm ? { ...rewritten, value: partsOf(rewritten).with(1, algorithm) } : rewritten
}

const partsOf = ({ value }: Asn1) => (Array.isArray(value) ? value : [])

const der = (value: Asn1) => Buffer.from(asn1.toDer(value).getBytes(), 'binary')

const pkcs8 = (key: Buffer) => createPrivateKey({ key, format: 'der', type: 'pkcs8' })

function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read()
  } catch {
    return undefined
  }
}
