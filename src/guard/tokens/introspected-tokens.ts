import { singleFlightByKey } from '../../wire/single-flight.js'
import { mismatch, quote } from './access-token.js'
import { invalidToken } from './bearer-header.js'
import {
  createIntrospectionEndpoint,
  type EndpointSetup,
  type Introspected,
  notActive,
} from './introspection-endpoint.js'
import { NOT_AN_ACCESS_TOKEN, statedKind } from './stated-kind.js'
import { callerOf, type TokenVerdict } from './token-caller.js'
import type { VerifiedTokens } from './verified-tokens.js'

/** This is the token syntax of RFC 6750 §2.1. */
const TOKEN_SYNTAX = /^[\w.~+/-]+=*$/
const ACCESS_TOKEN_TYPE = /^(?:bearer|dpop|access_token)$/i

interface Setup extends EndpointSetup {
  readonly audiences: readonly string[]
  readonly cache: VerifiedTokens
}

export interface IntrospectionCheck {
  /** Introspects a token that is not cached. Concurrent requests with the same token share one call. */
  check(token: string): Promise<TokenVerdict>
  ready(): Promise<boolean>
}

export function createIntrospectionCheck(setup: Setup): IntrospectionCheck {
  const { clock, cacheMs, cache } = setup
  const endpoint = createIntrospectionEndpoint(setup)
  const judgeOnce = singleFlightByKey(judge)

  async function judge(token: string): Promise<TokenVerdict> {
    const askedAt = clock()
    const introspected = await endpoint.introspect(token)
    if (introspected.state === 'unavailable') return introspected
    const fault = introspectionFault(introspected, setup)
    if (fault) return invalidToken(fault)

    const { active: _active, ...claims } = introspected.body
    const result = await callerOf({ ...claims, iss: introspected.issuer }, setup)
    // RFC 7662 §4: a result is never cached past `exp`, which is optional (§2.2).
    const tokenEnd = typeof claims.exp === 'number' ? claims.exp * 1000 : Number.POSITIVE_INFINITY
    if (result.state === 'authenticated')
      cache.set(token, { result, expiresAt: Math.min(tokenEnd, askedAt + cacheMs) })
    return result
  }

  return {
    async check(token) {
      if (!TOKEN_SYNTAX.test(token)) return invalidToken('token holds characters that no bearer token has')
      return judgeOnce(token)
    },
    ready: endpoint.ready,
  }
}

/** `active` alone is not enough: many servers return it for any client's token, and for refresh tokens. */
function introspectionFault(
  { issuer, body, requestId }: Introspected,
  { audiences, clock, clockTolerance }: Setup,
): string | undefined {
  const {
    active,
    status,
    iss = issuer,
    aud,
    token_type: type = 'Bearer',
    token_use: use = 'access_token',
  } = body
  if (active !== true) {
    return typeof status === 'number'
      ? `the authority would not introspect the token, and answered with status ${status}`
      : notActive('token', requestId)
  }
  if (iss !== issuer) return mismatch('issuer', iss, [issuer])
  if (![aud].flat().some((name) => audiences.some((own) => own === name)))
    return mismatch('audience', aud, audiences)

  const otherKind = [type, use].find((kind) => typeof kind !== 'string' || !ACCESS_TOKEN_TYPE.test(kind))
  if (otherKind !== undefined) return `token has the type ${quote(otherKind)}, which is not an access token's`
  // Some servers introspect every JWT that they signed.
  if (body.events !== undefined) return 'token is a logout token or another event, not an access token'
  if (body.at_hash !== undefined || body.c_hash !== undefined) return NOT_AN_ACCESS_TOKEN.id
  const kind = statedKind(body)
  if (kind === 'id' || kind === 'other') return NOT_AN_ACCESS_TOKEN[kind]

  const now = clock() / 1000
  const { exp = Number.POSITIVE_INFINITY, nbf = 0, iat = 0 } = body
  if (typeof exp !== 'number' || typeof nbf !== 'number' || typeof iat !== 'number')
    return 'claim "exp", "nbf" or "iat" is malformed'
  if (exp <= now - clockTolerance) return 'token has expired'
  return Math.max(nbf, iat) > now + clockTolerance ? 'token is not valid yet; check the clocks' : undefined
}
