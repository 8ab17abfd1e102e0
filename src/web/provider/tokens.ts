export type Claims = Readonly<Record<string, unknown>>

/** Times are in milliseconds. */
export interface Tokens {
  readonly accessToken: string
  readonly refreshToken: string | undefined
  readonly idToken: string
  readonly scope: string
  readonly issuedAt: number
  readonly expiresAt: number
  /** The ids and versions by which the provider's feed revokes these tokens. They are absent if it has no feed. */
  readonly revocationClaims?: Claims | undefined
}
