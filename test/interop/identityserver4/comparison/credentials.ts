import { randomUUID, webcrypto, X509Certificate } from 'node:crypto'
import { X509CertificateGenerator } from '@peculiar/x509'
import { exportJWK, generateKeyPair, SignJWT } from 'jose'
import { certificateAuthority, selfSigned } from '../../../support/certificates.js'

const [registered, unregistered] = await Promise.all([generateKeyPair('RS256'), generateKeyPair('RS256')])

/** The key with which clients sign their assertions and request objects, as a JWK and as a certificate. */
export const clientJwk = await exportJWK(registered.publicKey)
export const clientKeyCertificate = (
  await X509CertificateGenerator.createSelfSigned(
    { name: 'CN=signer', keys: registered, signingAlgorithm: { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256' } },
    webcrypto,
  )
).toString('base64')

export const strangerKey = unregistered.privateKey

export const signed = (claims, { key = registered.privateKey, alg = 'RS256', ...header } = {}) =>
  new SignJWT({ jti: randomUUID(), ...claims }).setProtectedHeader({ alg, ...header }).sign(key)

const encoded = (part) => Buffer.from(JSON.stringify(part)).toString('base64url')
export const unsigned = (claims, header = {}) => `${encoded({ ...header, alg: 'none' })}.${encoded(claims)}.`

/** The same JWT with other claims, and so with a signature that no longer fits. */
export function tampered(jwt, changes) {
  const [header, payload, signature] = jwt.split('.')
  return [header, encoded({ ...JSON.parse(Buffer.from(payload, 'base64url')), ...changes }), signature].join(
    '.',
  )
}

export const clientCa = await certificateAuthority()
const parsed = async (issued) => new X509Certificate((await issued).cert)
export const tlsCertificates = {
  pinned: await parsed(selfSigned('CN=pinned')),
  named: await parsed(clientCa.client('CN=named')),
  stranger: await parsed(selfSigned('CN=stranger')),
}
