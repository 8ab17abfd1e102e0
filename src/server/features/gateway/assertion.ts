import { pathOf, type RequestView } from '../../../guard/core/request-view.js'
import type { Principal } from '../../../policy/index.js'
import {
  ASSERTION_TYPE,
  type AssertedRequest,
  assertionAudience,
  callerClaim,
} from '../../../wire/gateway-assertion.js'
import { newId } from '../../core/ids.js'
import { issuerNameOf } from '../../core/issuer-name.js'
import type { Needs } from '../../identity/services.js'
import { signJwt } from '../../platform/keys/sign-jwt.js'

interface AssertionInput {
  readonly caller: Principal
  readonly request: RequestView
  readonly audience: string
  readonly lifetime: number
  /** The caller is compressed if the assertion would otherwise be longer than this. */
  readonly maxBytes: number
}

/** A JWT's header and an RSA signature fit in this many bytes. */
const ENVELOPE_BYTES = 512
/** Compressing a caller whose JSON is this short would save too little to matter. */
const SMALL_CALLER_BYTES = 1024

/**
 * Signs the assertion that tells a service who called. The caller is a nested claim, so a service that
 * mistakes the assertion for an access token finds no scope and no role in it.
 */
export function signAssertion(
  { settings, keys, clock }: Needs<'settings' | 'keys' | 'clock'>,
  { caller, request, audience, lifetime, maxBytes }: AssertionInput,
): Promise<string> {
  const now = Math.floor(clock() / 1000)
  const asserted: AssertedRequest = {
    method: request.method,
    path: pathOf(request),
    body: caller.scheme === 'signature' ? { digest: request.header('content-digest') } : undefined,
  }
  const claims = {
    iss: issuerNameOf(settings),
    aud: assertionAudience(audience),
    iat: now,
    exp: now + lifetime,
    jti: newId(),
    request: asserted,
  }
  // Base64 takes four bytes for every three.
  const room = ((maxBytes - ENVELOPE_BYTES) * 3) / 4 - JSON.stringify(claims).length
  return signJwt(keys.signingKey(settings.signing.algorithm), ASSERTION_TYPE, {
    ...claims,
    ...callerClaim(caller, Math.max(room, SMALL_CALLER_BYTES)),
  })
}
