import { claimsWhere, comesFromRoles } from '../../accounts/claims.js'
import type { Claims } from '../../config/values.js'
import type { Services } from '../../services.js'
import { releasedClaims } from '../profile.js'
import { offlineAccess } from '../scopes.js'
import { createAccessToken } from './access-token.js'
import { createIdToken, type IdTokenTies } from './id-token.js'
import type { Issuance } from './issuance.js'
import { grantExpiry, refreshExpiry } from './refresh-expiry.js'

/** RFC 6749 §5.1. */
export interface TokenResponse {
  readonly id_token?: string | undefined
  readonly access_token: string
  readonly expires_in: number
  readonly token_type: string
  readonly refresh_token?: string | undefined
  readonly scope: string
}

export const accessClaimsFor = (services: Services, { user, scopes }: Issuance): Claims =>
  user ? releasedClaims(services, { user, scopes, target: 'access_token' }) : {}

/** The access token, and an id token if `ties` are given. */
export async function createTokens(
  services: Services,
  issuance: Issuance,
  userClaims: Claims,
  ties?: IdTokenTies,
) {
  const accessToken = await createAccessToken(services, issuance, userClaims)
  return {
    id_token: ties && (await createIdToken(services, issuance, { ...ties, accessToken })),
    access_token: accessToken,
    expires_in: issuance.client.accessTokenLifetime,
    token_type: 'Bearer',
    refresh_token: undefined,
    scope: issuance.scopes.names.join(' '),
  } satisfies TokenResponse
}

/** A grant's first tokens, with a refresh token if `offline_access` was granted. */
export async function issueTokens(
  services: Services,
  issuance: Issuance,
  ties?: IdTokenTies,
): Promise<TokenResponse> {
  const userClaims = accessClaimsFor(services, issuance)
  const tokens = await createTokens(services, issuance, userClaims, ties)
  if (!issuance.scopes.names.includes(offlineAccess)) return tokens

  const { client, grant } = issuance
  const since = services.clock()
  const expiresAt = refreshExpiry(client, since, since)
  const claims = claimsWhere(userClaims, (type) => !comesFromRoles(type, services.settings.roles))
  const refreshToken = await services.store.atomically(async ({ grants, refreshTokens }) => {
    await grants.save({ ...grant, offline: { since, claims } }, grantExpiry(client, expiresAt))
    return refreshTokens.issue(grant.id, expiresAt)
  })
  return { ...tokens, refresh_token: refreshToken }
}
