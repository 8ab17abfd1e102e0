import type { Authenticated, Refused, Scheme } from '../../../guard/core/scheme.js'
import { bearerScheme, invalidToken } from '../../../guard/tokens/bearer-header.js'
import { presentationFault } from '../../config/fapi/resource-servers.js'
import { checkAccessTokenAndUser } from './verify.js'

type ValidToken = Extract<Awaited<ReturnType<typeof checkAccessTokenAndUser>>, { valid: true }>

interface OwnTokenOptions {
  /** Decides whether a valid token is meant for this API, and makes its principal. */
  accept(token: ValidToken): Authenticated | Refused
  /** Rejects with `Unavailable` if this node may have missed a revocation. */
  requireCurrent?(): Promise<void>
  /** The origin that a DPoP proof must name. By default it is the request's origin. */
  readonly baseUrl?: string
  /** Keeps this scheme's record of spent DPoP proofs apart from that of other schemes. */
  readonly proofPrefix?: string
  readonly queryTokenPaths?: readonly string[]
}

/** A guard scheme for this server's access tokens. It uses the node's own keys and revocations, not HTTP. */
export function ownTokenScheme(
  services: Parameters<typeof checkAccessTokenAndUser>[0],
  { accept, requireCurrent, baseUrl, proofPrefix = '', queryTokenPaths }: OwnTokenOptions,
): Scheme {
  const { settings, clock, store } = services
  return bearerScheme({
    async verify(presented, request) {
      await requireCurrent?.()
      const token = await checkAccessTokenAndUser(services, presented)
      if (!token.valid) return invalidToken(token.reason)
      const headers = { authorization: request.header('authorization'), dpopProof: request.header('dpop') }
      const fault = presentationFault(token.client, headers)
      return fault ? invalidToken(fault) : accept(token)
    },
    maxTokenLength: settings.limits.token,
    clock,
    baseUrl,
    queryTokenPaths,
    // Spent proofs are kept in the database, so that a proof works only once across all nodes.
    dpop: {
      replayStore: { add: ({ id, expiresAt }) => store.usedIds.spend('dpop', proofPrefix + id, expiresAt) },
    },
  })
}
