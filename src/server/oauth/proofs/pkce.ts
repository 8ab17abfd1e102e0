import { hash } from 'node:crypto'
import { isSameSecret } from '../../../wire/constant-time.js'
import type { Client } from '../../config/schema/client.js'
import { invalidGrant, invalidRequest } from '../../core/oauth-error.js'
import type { Params } from '../../core/params.js'
import type { CodeRequest } from '../../store/repositories/codes.js'

/** RFC 7636 §4.1, §4.2. */
const wellFormed = /^[\w.~-]{43,128}$/

export function readChallenge(client: Client, params: Params): CodeRequest['pkce'] {
  const challenge = params.optional('code_challenge')
  if (challenge === undefined) {
    // A method alone is ignored, as in IdentityServer4. If the challenge was stripped, the verifier shows that later.
    if (client.requirePkce) throw invalidRequest('code challenge required')
    return undefined
  }
  if (!wellFormed.test(challenge))
    throw invalidRequest('code_challenge must be 43 to 128 unreserved characters')
  const method = params.optional('code_challenge_method') ?? 'plain'
  if (method === 'S256' || (method === 'plain' && client.allowPlainTextPkce)) return { challenge, method }
  throw invalidRequest('code_challenge_method must be S256')
}

/** RFC 7636 §4.6. */
export function requirePkceProof({ pkce }: CodeRequest, verifier: string | undefined): void {
  if (!pkce) {
    // Someone has stripped the challenge from the authorize request (RFC 9700 §4.8.2).
    if (verifier !== undefined) throw invalidGrant('code_verifier sent for a code without a challenge')
    return
  }
  if (verifier === undefined || !wellFormed.test(verifier))
    throw invalidGrant('code_verifier missing or malformed')
  const derived = pkce.method === 'S256' ? hash('sha256', verifier, 'base64url') : verifier
  if (!isSameSecret(derived, pkce.challenge)) throw invalidGrant('code_verifier does not match the challenge')
}
