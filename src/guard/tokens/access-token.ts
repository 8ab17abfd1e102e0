import {
  base64url,
  errors,
  type JWTPayload,
  type JWTVerifyOptions,
  type JWTVerifyResult,
  jwtVerify,
} from 'jose'
import type { KeySet } from '../../wire/key-cache.js'
import { isRecord } from '../../wire/options.js'
import { hasNode } from '../../wire/runtime/node.js'
import type { Refused } from '../core/scheme.js'
import { invalidToken } from './bearer-header.js'
import type { Claims } from './claim-mapping.js'
import { NOT_AN_ACCESS_TOKEN, statedKind } from './stated-kind.js'

const ID_TOKEN_CLAIMS = ['at_hash', 'c_hash', 's_hash']
const ACCESS_TOKEN_CLAIMS = ['client_id', 'scope', 'scp']
const COMPACT_JWS = /^[\w-]+\.[\w-]+\.[\w-]*$/

export interface TokenRules {
  readonly audiences: string[] | 'checked by the caller'
  readonly algorithms: string[]
  readonly clockTolerance: number
  readonly clock: () => number
}

/** A decoded JWT. Nothing in it is verified, so use it only to choose the keys. */
export interface UnverifiedJwt {
  readonly header: Readonly<Record<string, unknown>>
  readonly claims: Claims
}

interface Verified {
  readonly state: 'verified'
  readonly claims: JWTPayload
  /** When the token expires, in milliseconds since 1970. */
  readonly expiresAt: number
}

/** Returns `undefined` if the token is not a signed JWT. */
export function readJwt(token: string): UnverifiedJwt | undefined {
  if (!COMPACT_JWS.test(token)) return undefined
  const [header, claims] = token.split('.', 2).map(readObject)
  return header && claims && { header, claims }
}

/** Node's decoder is several times as fast as jose's. jose still decodes the token itself when it verifies it. */
const decode = (encoded: string): string =>
  hasNode ? Buffer.from(encoded, 'base64url').toString() : new TextDecoder().decode(base64url.decode(encoded))

function readObject(encoded: string): Claims | undefined {
  try {
    const value: unknown = JSON.parse(decode(encoded))
    return isRecord(value) ? value : undefined
  } catch {
    return undefined
  }
}

/** Checks the header before any key is needed, so that a malformed token never causes a download. */
export function headerFault(
  { header: { alg, kid } }: UnverifiedJwt,
  algorithms: readonly string[],
): string | undefined {
  if (typeof alg !== 'string' || !algorithms.includes(alg)) {
    return `algorithm is ${quote(alg)}, but this API accepts ${algorithms.join(', ')}`
  }
  return kid === undefined || typeof kid === 'string' ? undefined : 'key id is not a string'
}

/** RFC 9068 §4: checks the signature, the audience and the times. The issuer and the purpose are left to check. */
export async function verifyJwt(token: string, keys: KeySet, rules: TokenRules): Promise<Verified | Refused> {
  const { audiences, algorithms, clockTolerance } = rules
  const now = rules.clock()
  const demands = {
    ...(audiences !== 'checked by the caller' && { audience: audiences }),
    algorithms,
    requiredClaims: ['exp'],
    clockTolerance,
    currentDate: new Date(now),
  }
  let claims: JWTPayload
  try {
    claims = (await verifyWithAnyKey(token, keys, demands)).payload
  } catch (error) {
    return invalidToken(explain(error, token, keys, rules))
  }

  const { exp = 0, iat = 0 } = claims
  if (iat > now / 1000 + clockTolerance)
    return invalidToken('token was issued in the future; check the clocks')
  return { state: 'verified', claims, expiresAt: exp * 1000 }
}

/** During a rotation, keys without ids cannot be told apart, so every matching key is tried. */
export async function verifyWithAnyKey(
  token: string,
  { getKey }: KeySet,
  demands: JWTVerifyOptions,
): Promise<JWTVerifyResult> {
  try {
    return await jwtVerify(token, getKey, demands)
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error
    for await (const key of error) {
      try {
        return await jwtVerify(token, key, demands)
      } catch (fault) {
        if (!(fault instanceof errors.JWSSignatureVerificationFailed)) throw fault
      }
    }
    throw new errors.JWSSignatureVerificationFailed()
  }
}

export const mismatch = (what: string, found: unknown, expected: readonly string[]): string =>
  `${what} is ${quote(found)}, but this API expects ${expected.map(quote).join(' or ')}`

/** Refuses other kinds of JWT. The same keys sign them, and a client's id can equal an API's name (RFC 8725 §2.8). */
export function tokenTypeFault({ header: { typ = 'JWT' }, claims }: UnverifiedJwt): string | undefined {
  const has = (claim: string) => Object.hasOwn(claims, claim)
  // IdentityServer4 gives its logout tokens the type at+jwt, so the type alone is not enough.
  if (has('events')) return 'token is a logout token or another event, not an access token'

  const kind = statedKind(claims)
  if (kind === 'id' || kind === 'other') return NOT_AN_ACCESS_TOKEN[kind]

  const type = typeof typ === 'string' ? typ.toLowerCase().replace(/^application\//, '') : undefined
  if (type === 'at+jwt') return undefined
  if (type !== 'jwt') return `token has the type ${quote(typ)}, which is not an access token's`
  if (ID_TOKEN_CLAIMS.some(has)) return NOT_AN_ACCESS_TOKEN.id
  // Keycloak before version 25 repeats the sign-in's nonce in its access tokens.
  if (kind === 'access') return undefined
  if (has('nonce')) return NOT_AN_ACCESS_TOKEN.id
  if (ACCESS_TOKEN_CLAIMS.some(has)) return undefined
  return 'token may be an id token: it has neither the type at+jwt nor a client_id, scope or scp claim'
}

function explain(error: unknown, token: string, { issuer }: KeySet, { audiences }: TokenRules): string {
  if (error instanceof errors.JWTExpired) return 'token has expired'
  if (error instanceof errors.JWSSignatureVerificationFailed) return 'signature is wrong'
  if (error instanceof errors.JWKSNoMatchingKey) {
    const { alg, kid } = readJwt(token)?.header ?? {}
    return `${issuer} publishes no ${quote(alg)} key with the id ${quote(kid)}`
  }
  if (error instanceof errors.JWTClaimValidationFailed) {
    const { claim, reason, payload } = error
    if (claim === 'aud') return mismatch('audience', payload.aud, [audiences].flat())
    if (claim === 'nbf' && reason === 'check_failed') return 'token is not valid yet; check the clocks'
    return `claim "${claim}" is ${reason === 'missing' ? 'missing' : 'malformed'}`
  }
  return `token cannot be verified: ${quote(error instanceof Error ? error.message : undefined)}`
}

/** Makes an untrusted value from a token safe to log. It is escaped and truncated, and objects are left out. */
export function quote(value: unknown): string {
  if (value === undefined) return 'missing'
  const isText = [value].flat().every((item) => typeof item === 'string')
  return isText ? JSON.stringify(value).slice(0, 200) : 'not text'
}
