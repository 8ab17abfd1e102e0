import { decodeProtectedHeader, errors, type JWTPayload, type JWTVerifyResult, jwtVerify } from 'jose'
import type { KeySet } from '../wire/key-cache.js'
import { invalidToken } from './bearer-header.js'
import type { Refused } from './scheme.js'

/** Public-key algorithms only: with HMAC, whoever can verify a token can also make one (RFC 8725 §2.1). */
export const ALGORITHMS = [
  ...['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'],
  ...['ES256', 'ES384', 'ES512', 'EdDSA', 'Ed25519'],
]

const ID_TOKEN_CLAIMS = ['nonce', 'at_hash', 'c_hash', 's_hash']
const ACCESS_TOKEN_CLAIMS = ['client_id', 'scope', 'scp']
const COMPACT_JWS = /^[\w-]+\.[\w-]+\.[\w-]*$/

export interface TokenRules {
  readonly audiences: string[]
  readonly algorithms: string[]
  readonly clockTolerance: number
  readonly clock: () => number
}

interface Readable {
  readonly state: 'readable'
  readonly kid: string | undefined
}

interface Verified {
  readonly state: 'verified'
  readonly claims: JWTPayload
  /** In milliseconds. */
  readonly expiresAt: number
}

/** What can be told without keys, so that rubbish never causes a download. */
export function readHeader(token: string, { algorithms }: TokenRules): Readable | Refused {
  const header = parseHeader(token)
  if (!header) return invalidToken('token is not a signed JWT')
  const { alg, kid } = header
  if (typeof alg !== 'string' || !algorithms.includes(alg)) {
    return invalidToken(`algorithm is ${quote(alg)}, but this API accepts ${algorithms.join(', ')}`)
  }
  if (kid !== undefined && typeof kid !== 'string') return invalidToken('key id is not a string')
  return { state: 'readable', kid }
}

function parseHeader(token: string): Record<string, unknown> | undefined {
  try {
    return COMPACT_JWS.test(token) ? decodeProtectedHeader(token) : undefined
  } catch {
    return undefined
  }
}

/** RFC 9068 §4: checks a JWT access token against one issuer's keys. */
export async function verifyAccessToken(
  token: string,
  keys: KeySet,
  rules: TokenRules,
): Promise<Verified | Refused> {
  const { audiences, algorithms, clockTolerance } = rules
  const now = rules.clock()
  let result: JWTVerifyResult
  try {
    result = await jwtVerify(token, keys.getKey, {
      issuer: keys.issuer,
      audience: audiences,
      algorithms,
      requiredClaims: ['exp'],
      clockTolerance,
      currentDate: new Date(now),
    })
  } catch (error) {
    return invalidToken(explain(error, token, keys, rules))
  }

  const { payload: claims } = result
  const { exp = 0, iat = 0 } = claims
  if (iat > now / 1000 + clockTolerance)
    return invalidToken('token was issued in the future; check the clocks')
  const mistaken = otherPurpose(result)
  return mistaken ? invalidToken(mistaken) : { state: 'verified', claims, expiresAt: exp * 1000 }
}

/** RFC 8725 §2.8: the same keys sign other kinds of JWT, and a client's id can equal an API's name. */
function otherPurpose({ protectedHeader: { typ = 'JWT' }, payload }: JWTVerifyResult): string | undefined {
  const has = (claim: string) => Object.hasOwn(payload, claim)
  // IdentityServer4 types its logout tokens at+jwt, so the type alone does not tell.
  if (has('events')) return 'token is a logout token or another event, not an access token'

  const type = typeof typ === 'string' ? typ.toLowerCase().replace(/^application\//, '') : undefined
  if (type === 'at+jwt') return undefined
  if (type !== 'jwt') return `token has the type ${quote(typ)}, which is not an access token's`
  if (ID_TOKEN_CLAIMS.some(has)) return 'token is an id token, not an access token'
  if (ACCESS_TOKEN_CLAIMS.some(has)) return undefined
  return 'token may be an id token: it has neither the type at+jwt nor a client_id, scope or scp claim'
}

function explain(error: unknown, token: string, { issuer }: KeySet, { audiences }: TokenRules): string {
  if (error instanceof errors.JWTExpired) return 'token has expired'
  if (error instanceof errors.JWSSignatureVerificationFailed) return 'signature is wrong'
  if (error instanceof errors.JWKSMultipleMatchingKeys) return `token fits several keys of ${issuer}`
  if (error instanceof errors.JWKSNoMatchingKey) {
    const { alg, kid } = parseHeader(token) ?? {}
    return `${issuer} publishes no ${quote(alg)} key with the id ${quote(kid)}`
  }
  if (error instanceof errors.JWTClaimValidationFailed) {
    const { claim, reason, payload } = error
    const differs = (what: string, expected: string[]) =>
      `${what} is ${quote(payload[claim])}, but this API expects ${expected.map(quote).join(' or ')}`
    if (claim === 'aud') return differs('audience', audiences)
    if (claim === 'iss') return differs('issuer', [issuer])
    if (claim === 'nbf' && reason === 'check_failed') return 'token is not valid yet; check the clocks'
    return `claim "${claim}" is ${reason === 'missing' ? 'missing' : 'malformed'}`
  }
  return `token cannot be verified: ${quote(error instanceof Error ? error.message : undefined)}`
}

/** A token's values are a stranger's text on its way to a log: escaped, kept short, and never nested. */
function quote(value: unknown): string {
  if (value === undefined) return 'missing'
  const isText = [value].flat().every((item) => typeof item === 'string')
  return isText ? JSON.stringify(value).slice(0, 200) : 'not text'
}
