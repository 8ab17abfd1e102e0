import { createPublicKey } from 'node:crypto'
import { errors, type JWTVerifyResult, jwtVerify } from 'jose'
import { clientAlgorithms } from '../../../wire/dpop.js'
import { parseCertificate } from '../../../wire/tls/certificate.js'
import { algorithmFault } from '../../config/fapi/cryptography.js'
import { clockToleranceFor, issuedAtFault } from '../../config/fapi/general.js'
import type { Secret } from '../../config/schema/secret.js'
import type { Needs } from '../../identity/services.js'
import { isCurrent, type Party } from './party.js'

function signingKeyOf({ jwk, certificate }: Secret, now: number) {
  if (jwk) {
    // RFC 8725 §3.1: a key that names its algorithm is used with no other.
    const algorithms = clientAlgorithms.filter(
      (name) => jwk.alg === undefined || isSameAlgorithm(jwk.alg, name),
    )
    return { key: createPublicKey({ key: jwk, format: 'jwk' }), algorithms }
  }
  const parsed = certificate === undefined ? undefined : parseCertificate(certificate)
  return parsed && isCurrent(parsed, now)
    ? { key: parsed.publicKey, algorithms: clientAlgorithms }
    : undefined
}

const isSameAlgorithm = (...names: unknown[]) =>
  new Set(names.map((name) => (name === 'Ed25519' ? 'EdDSA' : name))).size === 1

/** Verifies that `party` issued the JWT for `audience`, with an expiry. A fault never quotes the JWT. */
export async function verifySignedBy(
  { settings, clock }: Needs<'settings' | 'clock'>,
  party: Party,
  jwt: string,
  audience: string[],
): Promise<JWTVerifyResult | { readonly fault: string }> {
  const options = {
    issuer: party.id,
    audience,
    requiredClaims: ['exp'],
    currentDate: new Date(clock()),
    clockTolerance: clockToleranceFor(party, settings),
  }
  // Every key is tried, whatever the `kid`: a certificate has none, and a party has only a few keys.
  for (const { key, algorithms } of party.secrets.flatMap((secret) => signingKeyOf(secret, clock()) ?? [])) {
    try {
      const verified = await jwtVerify(jwt, key, { ...options, algorithms })
      const fault =
        algorithmFault(party, verified.protectedHeader.alg) ??
        issuedAtFault(party, verified.payload, settings, clock())
      return fault ? { fault } : verified
    } catch (error) {
      if (error instanceof errors.JWTExpired) return { fault: 'has expired' }
      if (error instanceof errors.JWTClaimValidationFailed)
        return { fault: `has a missing or wrong ${error.claim}` }
    }
  }
  return { fault: 'is not signed by a registered key that is still valid' }
}
