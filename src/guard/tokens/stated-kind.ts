import type { Claims } from './claim-mapping.js'

/** Some issuers give all their tokens the header type JWT, and say in a claim of their own what each one is. */
const ACCESS_TOKEN_MARKS: Readonly<Record<string, readonly string[]>> = {
  /** Keycloak. */
  typ: ['bearer', 'dpop'],
  /** Amazon Cognito. */
  token_use: ['access', 'access_token'],
  /** OpenIddict before version 3. */
  token_usage: ['access_token'],
  /** ForgeRock and PingAM. */
  tokenName: ['access_token'],
}
const OTHER_KIND = /^(?:id|refresh|offline|logout)(?:[_-]?token)?$/

/** Returns what a token's own claims say that it is, if they say. A mark of another kind always wins. */
export function statedKind(claims: Claims): 'access' | 'id' | 'other' | undefined {
  let kind: 'access' | undefined
  for (const [claim, marks] of Object.entries(ACCESS_TOKEN_MARKS)) {
    const value = claims[claim]
    if (typeof value !== 'string') continue
    const mark = value.toLowerCase()
    if (OTHER_KIND.test(mark)) return mark.startsWith('id') ? 'id' : 'other'
    if (marks.includes(mark)) kind = 'access'
  }
  return kind
}

export const NOT_AN_ACCESS_TOKEN = {
  id: 'token is an id token, not an access token',
  other: 'token is a refresh or logout token, not an access token',
} as const
