import type { Client } from '../../config/schema/client.js'

/** Returns the expiry of a refresh token issued at `now`, in a token family that began at `since`. */
export function refreshExpiry(client: Client, since: number, now: number): number {
  const absolute = since + client.absoluteRefreshTokenLifetime * 1000
  if (client.refreshTokenExpiration === 'absolute') return absolute
  const sliding = now + client.slidingRefreshTokenLifetime * 1000
  return client.absoluteRefreshTokenLifetime === 0 ? sliding : Math.min(sliding, absolute)
}

/** A grant is stored until its last access token has expired, so that it can still be revoked. */
export const grantExpiry = (client: Client, lastUse: number): number =>
  lastUse + client.accessTokenLifetime * 1000
