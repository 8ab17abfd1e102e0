import { randomUUID } from 'node:crypto'
import { exportJWK, generateKeyPair, SignJWT } from 'jose'
import { createRevocations } from './revocations.js'

export type Claims = Readonly<Record<string, unknown>>

export const ALGORITHM = 'ES256'
export const TOKEN_SECONDS = 3600

const SIGN_IN_SCOPES = ['openid', 'profile', 'email', 'address', 'phone', 'roles', 'offline_access']

/** The key exists only in this process, and cannot be exported. */
export async function createSigningKey() {
  const { publicKey, privateKey } = await generateKeyPair(ALGORITHM)
  return {
    privateKey,
    jwk: { ...(await exportJWK(publicKey)), kid: randomUUID(), alg: ALGORITHM, use: 'sig' },
  }
}

export interface IssuerSetup {
  readonly url: string
  readonly key: Awaited<ReturnType<typeof createSigningKey>>
  readonly apis: Readonly<Record<string, readonly string[]>>
  readonly clock: () => number
}

export type Issuer = ReturnType<typeof createIssuer>

export const wordsIn = (scope: unknown): string[] => [scope ?? []].flat().join(' ').split(' ').filter(Boolean)

/** Makes tokens, and remembers them. */
export function createIssuer({ url, key: { privateKey, jwk }, apis, clock }: IssuerSetup) {
  const revocations = createRevocations()
  const accessTokens = new Map<string, Claims>()
  const now = () => Math.floor(clock() / 1000)

  /** A scope that `apis` does not list belongs to the API that it begins with, as `products.read` does to `products`. */
  function audiencesOf(scope: string): string[] {
    const listed = Object.keys(apis).filter((name) => apis[name]?.includes(scope))
    return listed.length > 0 || SIGN_IN_SCOPES.includes(scope) ? listed : scope.split(/[.:]/, 1)
  }

  const sign = (claims: Claims, typ: string, key = privateKey) =>
    new SignJWT(claims).setProtectedHeader({ alg: ALGORITHM, kid: jwk.kid, typ }).sign(key)

  /** Adds what every token has. The given claims win, so a test can make any of these wrong. */
  const stamped = (claims: Claims): Claims => ({
    iss: url,
    iat: now(),
    exp: now() + TOKEN_SECONDS,
    ...claims,
  })

  function accessClaims(claims: Claims): Claims {
    const audiences = [...new Set(wordsIn(claims.scope).flatMap(audiencesOf))]
    return stamped({
      jti: randomUUID(),
      ...(audiences.length > 0 && { aud: audiences.length > 1 ? audiences : audiences[0] }),
      ...(claims.sub !== undefined && { uver: revocations.versionOf(claims.sub) }),
      ...claims,
    })
  }

  return {
    url,
    now,
    revocations,
    jwks: { keys: [jwk] },
    sign,
    accessClaims,
    idToken: (claims: Claims) => sign(stamped(claims), 'JWT'),

    async accessToken(given: Claims, isReference = false): Promise<string> {
      const claims = accessClaims(given)
      const token = isReference ? randomUUID() : await sign(claims, 'at+jwt')
      accessTokens.set(token, claims)
      return token
    },

    claimsOf: (token: string) => accessTokens.get(token),
    allClaims: () => accessTokens.values(),

    /** Gives the claims of an access token that was issued here, and has neither expired nor been revoked. */
    activeClaimsOf(token: string): Claims | undefined {
      const claims = accessTokens.get(token)
      const isInTime = Number(claims?.exp) > now() && Number(claims?.nbf ?? 0) <= now()
      return claims && isInTime && !revocations.covers(claims) ? claims : undefined
    },
  }
}
