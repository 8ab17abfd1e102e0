import type { ApiResource } from '../../config/schema/resources.js'

/** An API needs a secret to read the revocation feed. Without one, it takes a revoked JWT until that expires. */
export const canFollowRevocations = ({ apiSecrets }: ApiResource, now: number): boolean =>
  apiSecrets.some(({ expiration }) => expiration === undefined || Date.parse(expiration) > now)
