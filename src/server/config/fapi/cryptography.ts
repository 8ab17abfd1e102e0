// §5.4, cryptography and secrets. For every client, an RSA key has 2048 bits or more, a code or handle has 256 random
// bits, no key comes from `jku` or `x5u` (§5.4.2), and every key is tried whatever its `kid` (§5.4.3).

import type { X509Certificate } from 'node:crypto'
import { decodeProtectedHeader } from 'jose/decode/protected_header'
import { parseCertificate } from '../../../wire/tls/certificate.js'
import { type Draft, itemsOf } from '../problems/draft.js'
import { at, type Problem, quote } from '../problems/problem.js'
import type { Client } from '../schema/client.js'
import type { ApiResource } from '../schema/resources.js'
import type { SigningAlgorithm } from '../schema/values.js'
import { fapi, isFapi, type Profiled } from './requirement.js'

/** `Ed25519` is RFC 9864's name for EdDSA on that curve. */
const isAllowed = (algorithm: unknown) =>
  ['PS256', 'ES256', 'EdDSA', 'Ed25519'].some((name) => name === algorithm)

const onlyThese = fapi('5.4.1', 'allows only PS256, ES256 and EdDSA')

// What the client signs.

export const algorithmFault = (client: Profiled, algorithm: string | undefined) =>
  isFapi(client) && !isAllowed(algorithm) ? `is signed with the wrong algorithm: ${onlyThese}` : undefined

/** A proof that cannot be read is left to the check of its signature. */
export function proofAlgorithmFault(client: Profiled, proof: string | undefined): string | undefined {
  if (!isFapi(client) || proof === undefined) return undefined
  try {
    const fault = algorithmFault(client, decodeProtectedHeader(proof).alg)
    return fault && `the DPoP proof ${fault}`
  } catch {
    return undefined
  }
}

/** A certificate for mutual TLS is not in the config, so its key can be checked only when it is presented. */
export function certificateFault(client: Profiled, certificate: X509Certificate | undefined) {
  if (!isFapi(client) || !certificate) return undefined
  const { modulusLength, namedCurve } = certificate.publicKey.asymmetricKeyDetails ?? {}
  const isWeak = namedCurve
    ? Number(/\d{3}/.exec(namedCurve)?.[0] ?? 0) < 224
    : (modulusLength ?? 2048) < 2048
  const rule = fapi('5.4.1', 'needs 2048 bits for RSA and 224 for a curve')
  return isWeak ? `the certificate's key is too short: ${rule}` : undefined
}

/** ES256 needs the curve P-256. */
const largerCurves = ['P-384', 'P-521', 'secp384r1', 'secp521r1']

export function* cryptographyProblems(client: Draft<Client>): Iterable<Problem> {
  const otherCurve = `${onlyThese}, which this curve cannot sign. Use a P-256, Ed25519 or RSA key`
  for (const [index, { jwk, certificate }] of itemsOf(client.clientSecrets)) {
    const key = certificate === undefined ? undefined : parseCertificate(certificate)?.publicKey
    if (largerCurves.includes(String(jwk?.crv ?? key?.asymmetricKeyDetails?.namedCurve)))
      yield at(['clientSecrets', index, jwk ? 'jwk' : 'certificate'], otherCurve)
    else if (jwk?.alg !== undefined && !isAllowed(jwk.alg))
      yield at(['clientSecrets', index, 'jwk'], `${onlyThese}, but the key's "alg" is another. Change it`)
  }
  for (const [index, algorithm] of itemsOf(client.allowedIdentityTokenSigningAlgorithms)) {
    if (!isAllowed(algorithm))
      yield at(['allowedIdentityTokenSigningAlgorithms', index], `${onlyThese}. Remove ${algorithm}`)
  }
}

// What the server signs for the client.

/** The algorithm of the profile's tokens, unless a client or an API asks for another. */
export const fapiAlgorithm = (standard: SigningAlgorithm): SigningAlgorithm =>
  isAllowed(standard) ? standard : 'PS256'

export const withinProfile = (algorithms: readonly SigningAlgorithm[]) => algorithms.filter(isAllowed)

/** Whether the API accepts no JWT that may be signed for a client of the profile. */
export const refusesFapiTokens = ({
  enabled,
  allowedAccessTokenSigningAlgorithms: list,
}: Draft<ApiResource>) =>
  enabled !== false && list !== undefined && list.length > 0 && list.every((name) => name && !isAllowed(name))

/** Finds the client's scopes that belong to such an API. A reference token is not signed, and so suits any API. */
export function* apiProblems(client: Draft<Client>, apis: readonly Draft<ApiResource>[]): Iterable<Problem> {
  if (!isFapi(client) || client.accessTokenType === 'reference') return
  for (const { name = '', scopes } of apis.filter(refusesFapiTokens)) {
    const fault = `the API ${quote(name)} accepts none of them`
    const advice = 'Add one to its allowedAccessTokenSigningAlgorithms, or take the scope from the client'
    for (const [index, scope] of itemsOf(client.allowedScopes))
      if (scopes?.includes(scope)) yield at(['allowedScopes', index], `${onlyThese}, but ${fault}. ${advice}`)
  }
}
