import { pathOf, type RequestView } from '../../../guard/core/request-view.js'
import type { Principal } from '../../../policy/index.js'
import { ASSERTION_TYPE, type AssertedRequest, assertionAudience } from '../../../wire/gateway-assertion.js'
import { newId } from '../../core/ids.js'
import type { Needs } from '../../identity/services.js'
import { signJwt } from '../../platform/keys/sign-jwt.js'

interface AssertionInput {
  readonly caller: Principal
  readonly request: RequestView
  readonly audience: string
  readonly lifetime: number
}

/**
 * Signs the assertion that tells a service who called. The caller is a nested claim, so a service that
 * mistakes the assertion for an access token finds no scope and no role in it.
 */
export function signAssertion(
  { settings, keys, clock }: Needs<'settings' | 'keys' | 'clock'>,
  { caller, request, audience, lifetime }: AssertionInput,
): Promise<string> {
  const now = Math.floor(clock() / 1000)
  const asserted: AssertedRequest = {
    method: request.method,
    path: pathOf(request),
    body: caller.scheme === 'signature' ? { digest: request.header('content-digest') } : undefined,
  }
  return signJwt(keys.signingKey(settings.signing.algorithm), ASSERTION_TYPE, {
    iss: settings.issuer,
    aud: assertionAudience(audience),
    iat: now,
    exp: now + lifetime,
    jti: newId(),
    caller,
    request: asserted,
  })
}
