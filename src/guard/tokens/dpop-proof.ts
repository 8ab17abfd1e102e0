import type { Principal } from '../../policy/index.js'
import { checkDpopProof } from '../../wire/dpop.js'
import type { RequestView } from '../core/request-view.js'
import type { Refused, Unavailable } from '../core/scheme.js'
import { createReplayCache } from '../replay/replay-cache.js'
import { askReplayStore, type ReplayStore } from '../replay/replay-store.js'
import { requestUrl } from './request-url.js'

/**
 * Options for DPoP (RFC 9449). `bearer` accepts bound tokens with their proofs even if none of them is set.
 *
 * A bound token comes as `Authorization: DPoP <token>`, with a proof in the `DPoP` header. A proof names the method,
 * the URL and the token, is dated within 60 seconds of now, and works once. A path with a dot segment or a backslash
 * fits no proof. A bound token is refused as `Bearer`, and an unbound one as `DPoP`. The guard issues no DPoP nonces.
 *
 * @example
 * bearer({ authority, audience: 'payments', baseUrl: 'https://pay.example.com', dpop: { required: true } })
 */
export interface DpopOptions {
  /** Refuses every token that comes without a proof, and offers only `DPoP` in challenges. Default: `false`. */
  readonly required?: boolean | undefined
  /** Narrows the algorithms that a proof may have. Default: every RS, PS and ES algorithm, and EdDSA. */
  readonly algorithms?: readonly string[] | undefined
  /**
   * How many unexpired proofs this process remembers. None is dropped early, so a caller (a service, or one user of one
   * client) gets 503 once it holds its share. One caller alone may hold 3/8 of them, which by default allows 1,250
   * requests a second. The last quarter is kept for callers who hold few, and by default it takes 1,000 of them to fill
   * it. Default: 200,000.
   */
  readonly maxProofs?: number | undefined
  /** A shared store that replaces the in-process one, so that a replay to another process is refused too. */
  readonly replayStore?: ReplayStore | undefined
}

interface Setup extends DpopOptions {
  readonly baseUrl: string | undefined
  readonly clock: () => number
}

/** A request whose token has been verified, and is bound to the key `jkt`. */
interface BoundRequest {
  readonly request: RequestView
  readonly token: string
  readonly jkt: string
  readonly principal: Principal
}

const invalidProof = (reason: string): Refused => ({ state: 'refused', error: 'invalid_dpop_proof', reason })

/** The returned function checks a proof (RFC 9449 §7.1). It resolves to `undefined` if the proof is good. */
export function createProofCheck(
  setup: Setup,
): (bound: BoundRequest) => Promise<Refused | Unavailable | undefined> {
  const { baseUrl, maxProofs = 200_000, replayStore, algorithms, clock } = setup
  const publicOrigin = baseUrl === undefined ? undefined : new URL(baseUrl).origin
  const spend = replayStore ? askReplayStore(replayStore) : createReplayCache(maxProofs, clock)

  return async ({ request, token, jkt, principal }) => {
    const header = request.header('dpop')
    if (!header) return invalidProof('token is bound to a key, but no DPoP proof came')
    const url = requestUrl(request, publicOrigin)
    if (!url) return invalidProof('the Host header or the path is not one that a DPoP proof can name')

    const { method } = request
    const proof = await checkDpopProof(header, { method, url, accessToken: token, now: clock(), algorithms })
    if (!proof.valid) return invalidProof(proof.reason)
    if (proof.thumbprint !== jkt) {
      return { state: 'refused', error: 'invalid_token', reason: "token is not bound to the proof's key" }
    }

    // The proof is recorded last, so that only a token's holder can use up the store. The quota is per principal,
    // because anyone can make more keys and tokens.
    const caller = JSON.stringify([principal.issuer, principal.clientId, principal.subject])
    const isFirstUse = await spend({ id: proof.id, expiresAt: proof.expiresAt, caller })
    if (typeof isFirstUse !== 'boolean') return isFirstUse
    if (!isFirstUse) return invalidProof('the DPoP proof has been used before')
    // While this request waited, an earlier use may have expired and been forgotten.
    return clock() < proof.expiresAt ? undefined : invalidProof('the DPoP proof expired while it was checked')
  }
}
