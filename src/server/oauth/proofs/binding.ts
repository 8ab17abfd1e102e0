import { checkDpopProof } from '../../../wire/dpop.js'
import { certificateThumbprint } from '../../../wire/tls/certificate.js'
import { proofAlgorithmFault } from '../../config/fapi/cryptography.js'
import type { Client } from '../../config/schema/client.js'
import { invalidRequest, OAuthError } from '../../core/oauth-error.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import type { Needs } from '../../identity/services.js'
import type { Confirmation } from '../../store/repositories/grants.js'
import type { AuthenticatedClient } from '../client-authentication/index.js'

export const invalidProof = (description: string) => new OAuthError('invalid_dpop_proof', description)

/** Verifies and spends any DPoP proof, across all nodes, and returns its key's thumbprint (RFC 9449 §4.3). */
export async function provenKey(
  { store, clock }: Needs<'store' | 'clock'>,
  request: ProtocolRequest,
  accessToken?: string,
) {
  if (request.dpopProof === undefined) return undefined
  const proof = await checkDpopProof(request.dpopProof, {
    method: request.method,
    url: request.url,
    accessToken,
    now: clock(),
  })
  if (!proof.valid) throw invalidProof(proof.reason)
  if (!(await store.usedIds.spend('dpop', proof.id, proof.expiresAt)))
    throw invalidProof('the DPoP proof was used before')
  return proof.thumbprint
}

export function requireProofAlgorithm(client: Client, { dpopProof }: ProtocolRequest): void {
  const fault = proofAlgorithmFault(client, dpopProof)
  if (fault) throw invalidProof(fault)
}

/** Returns the keys that this request's tokens are bound to, if any (RFC 9449 §5, RFC 8705 §3). */
export async function bindingFor(
  services: Needs<'store' | 'clock'>,
  request: ProtocolRequest,
  { client, byCertificate }: AuthenticatedClient,
): Promise<Confirmation | undefined> {
  requireProofAlgorithm(client, request)
  const jkt = await provenKey(services, request)
  if (client.requireDPoP && !jkt) throw invalidProof('this client must send a DPoP proof')
  if (!byCertificate && !client.certificateBoundAccessTokens) return jkt ? { jkt } : undefined
  if (!request.certificate) throw invalidRequest('this client must present a certificate')
  return { jkt, 'x5t#S256': certificateThumbprint(request.certificate) }
}

/** Tells whether the caller has proved every key in `required`. */
export const satisfies = (proved: Confirmation | undefined, required: Confirmation | undefined): boolean =>
  (['jkt', 'x5t#S256'] as const).every(
    (member) => !required?.[member] || required[member] === proved?.[member],
  )
