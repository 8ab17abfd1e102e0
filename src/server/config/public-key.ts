import { createPublicKey } from 'node:crypto'
import { z } from 'zod'
import { parseCertificate } from '../../wire/certificate.js'
import { claims } from './values.js'

/** Takes JSON text too, which is how IdentityServer4 holds a JWK. */
export const publicJwk = z.union([z.string(), claims], 'expected a JWK').transform((given, context) => {
  const jwk = claims.safeParse(typeof given === 'string' ? parseOrNothing(given) : given).data
  const fault = jwk && jwkFault(jwk)
  if (!jwk || fault) context.addIssue(fault ?? 'expected a JWK, as an object or as JSON text')
  return jwk ?? z.NEVER
})

export const certificate = z
  .string()
  .refine(parseCertificate, 'expected an X.509 certificate, as PEM or base64')

function parseOrNothing(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

function jwkFault(jwk: Record<string, unknown>): string | undefined {
  if ('d' in jwk) return 'is a private key, which only the client should have. Give the public half'
  try {
    const bits = createPublicKey({ key: jwk, format: 'jwk' }).asymmetricKeyDetails?.modulusLength
    return bits !== undefined && bits < 2048 ? `has ${bits} bits. Use an RSA key of 2048 or more` : undefined
  } catch {
    return 'is not an RSA, EC or OKP public key'
  }
}
