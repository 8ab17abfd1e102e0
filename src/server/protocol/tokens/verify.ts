import { compactVerify, decodeJwt, errors, type JWSHeaderParameters, type JWTPayload, jwtVerify } from 'jose'
import type { Needs } from '../../services.js'
import type { RegisteredClient } from '../../state/registry.js'

export interface ValidAccessToken {
  readonly valid: true
  readonly claims: JWTPayload
  readonly client: RegisteredClient
  readonly scopes: readonly string[]
}

export type AccessTokenCheck = ValidAccessToken | { readonly valid: false; readonly reason: string }

const ownKey =
  ({ keys }: Needs<'keys'>) =>
  ({ kid, alg }: JWSHeaderParameters) => {
    const key = keys.publicKey(kid, alg)
    if (!key) throw new errors.JWKSNoMatchingKey()
    return key
  }

/** Whether this server issued the access token, and it still holds. The audience is the caller's to check. */
export async function checkAccessToken(
  services: Needs<'keys' | 'settings' | 'clock' | 'registry' | 'revocations'>,
  token: string,
): Promise<AccessTokenCheck> {
  const { settings, clock, registry, revocations } = services
  const invalid = (reason: string) => ({ valid: false, reason }) as const
  let claims: JWTPayload
  try {
    const { payload } = await jwtVerify(token, ownKey(services), {
      issuer: settings.issuer,
      typ: 'at+jwt',
      requiredClaims: ['exp'],
      currentDate: new Date(clock()),
      clockTolerance: settings.tokens.clockTolerance,
    })
    claims = payload
  } catch (error) {
    if (error instanceof errors.JOSEError) return invalid(`token refused: ${error.code}`)
    throw error
  }
  // The tolerance is for a node whose clock is ahead. The server does not stretch its own tokens' lives.
  if ((claims.exp ?? 0) * 1000 <= clock()) return invalid('token expired')

  const revoked = revocations.causeFor(claims)
  if (revoked) return invalid(`${revoked} revoked`)
  const client = registry().clients.get(String(claims.client_id))
  if (!client) return invalid('client unknown or disabled')
  return {
    valid: true,
    claims,
    client,
    scopes: [claims.scope ?? []].flat().flatMap((scope) => String(scope).split(' ')),
  }
}

export interface IdTokenHint {
  readonly client: RegisteredClient
  readonly subject: string
  readonly sessionId: string | undefined
}

/** An id token of ours, for a client that still exists. It may have expired (RP-Initiated Logout §2). */
export async function readIdTokenHint(
  services: Needs<'keys' | 'settings' | 'registry'>,
  token: string,
): Promise<IdTokenHint | undefined> {
  const verified = await compactVerify(token, ownKey(services)).catch(() => undefined)
  if (verified?.protectedHeader.typ !== 'JWT') return undefined
  const { iss, aud, sub, sid } = decodeJwt<{ sid?: string }>(token)
  const client = typeof aud === 'string' ? services.registry().clients.get(aud) : undefined
  return client && sub && iss === services.settings.issuer
    ? { client, subject: sub, sessionId: sid }
    : undefined
}
