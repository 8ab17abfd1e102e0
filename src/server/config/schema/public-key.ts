import { createPublicKey, type KeyObject } from 'node:crypto'
import { z } from 'zod'
import { isRecord } from '../../../wire/options.js'
import { parseCertificate } from '../../../wire/tls/certificate.js'
import { keysIn } from '../../../wire/tls/listed-keys.js'
import { claims } from './values.js'

/** Also accepts JSON text, which is how IdentityServer4 stores a JWK. */
export const publicJwk = z.union([z.string(), claims], 'expected a JWK').transform((given, context) => {
  const jwk = claims.safeParse(typeof given === 'string' ? parseOrNothing(given) : given).data
  const fault = jwk && jwkFault(jwk)
  if (!jwk || fault) context.addIssue(fault ?? 'expected a JWK, as an object or as JSON text')
  return jwk ?? z.NEVER
})

export const certificate = z.string().superRefine((given, context) => {
  const parsed = parseCertificate(given)
  const fault = parsed ? keyFault(() => parsed.publicKey) : 'expected an X.509 certificate, as PEM or base64'
  if (fault) context.addIssue(fault)
})

/** Says what is wrong with keys that are written out: PEM, a JWK or a JWK set, which may be a SPIFFE bundle. */
export function keySetFault(given: unknown): string | undefined {
  try {
    const keys = keysIn('', given)
    return keys.length === 0 ? 'holds no key' : keys.map(listedKeyFault).find(Boolean)
  } catch {
    return 'expected public keys as PEM, a JWK or a JWK set. For a path, write { file: path }'
  }
}

function listedKeyFault(key: unknown): string | undefined {
  if (isRecord(key)) return jwkFault({ ...key, use: undefined })
  return String(key).includes('PRIVATE KEY') ? isPrivate : keyFault(() => createPublicKey(String(key)))
}

const isPrivate = 'is a private key, which only the client should have. Give the public half'

function parseOrNothing(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

function jwkFault(jwk: Record<string, unknown>): string | undefined {
  if ('d' in jwk) return isPrivate
  if (jwk.use !== undefined && jwk.use !== 'sig')
    return 'is not for signatures. Give a key whose "use" is "sig"'
  return keyFault(() => createPublicKey({ key: jwk, format: 'jwk' }))
}

const signingKinds = ['rsa', 'prime256v1', 'secp384r1', 'secp521r1', 'ed25519']

function keyFault(read: () => KeyObject): string | undefined {
  const unusable = 'is not an RSA, P-256, P-384, P-521 or Ed25519 public key'
  try {
    const { asymmetricKeyType = '', asymmetricKeyDetails = {} } = read()
    const { namedCurve, modulusLength: bits } = asymmetricKeyDetails
    if (!signingKinds.includes(namedCurve ?? asymmetricKeyType)) return unusable
    return bits !== undefined && bits < 2048 ? `has ${bits} bits. Use an RSA key of 2048 or more` : undefined
  } catch {
    return unusable
  }
}
