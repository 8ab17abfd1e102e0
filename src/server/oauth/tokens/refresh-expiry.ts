import type { Client } from '../../config/schema/client.js'

/** When a refresh token that is handed out now ends, in a family that began at `since`. */
export function refreshExpiry(client: Client, since: number, now: number): number {
  const absolute = since + client.absoluteRefreshTokenLifetime * 1000
  if (client.refreshTokenExpiration === 'absolute') return absolute
  const sliding = now + client.slidingRefreshTokenLifetime * 1000
  return client.absoluteRefreshTokenLifetime === 0 ? sliding : Math.min(sliding, absolute)
}

/** A grant is kept for as long as there is anything of it to revoke. */
export const grantExpiry = (client: Client, lastUse: number): number =>
  lastUse + client.accessTokenLifetime * 1000
