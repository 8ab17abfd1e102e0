import { createPublicKey, type KeyObject } from 'node:crypto'
import { errors, type JWTVerifyResult, jwtVerify } from 'jose'
import { parseCertificate } from '../../../wire/certificate.js'
import { clientAlgorithms } from '../../../wire/dpop.js'
import type { Secret } from '../../config/secret.js'
import type { Needs } from '../../services.js'
import type { Party } from './party.js'

function publicKeyOf({ jwk, certificate }: Secret): KeyObject | undefined {
  if (jwk) return createPublicKey({ key: jwk, format: 'jwk' })
  return certificate === undefined ? undefined : parseCertificate(certificate)?.publicKey
}

/** A JWT that the party issued, with an expiry, for one of `audience`. Otherwise a fault that repeats none of it. */
export async function verifySignedBy(
  { settings, clock }: Needs<'settings' | 'clock'>,
  party: Party,
  jwt: string,
  audience: string[],
): Promise<JWTVerifyResult | { readonly fault: string }> {
  const options = {
    algorithms: clientAlgorithms,
    issuer: party.id,
    audience,
    requiredClaims: ['exp'],
    currentDate: new Date(clock()),
    clockTolerance: settings.tokens.clockTolerance,
  }
  // `kid` is not relied on: a certificate has none, and a party has only a few keys.
  for (const key of party.secrets.flatMap((secret) => publicKeyOf(secret) ?? [])) {
    try {
      return await jwtVerify(jwt, key, options)
    } catch (error) {
      if (error instanceof errors.JWTExpired) return { fault: 'has expired' }
      if (error instanceof errors.JWTClaimValidationFailed)
        return { fault: `has a missing or wrong ${error.claim}` }
    }
  }
  return { fault: 'is not signed by a registered key' }
}
