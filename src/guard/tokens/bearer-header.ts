import { type Awaitable, andThen } from '../core/awaitable.js'
import type { RequestView } from '../core/request-view.js'
import {
  type Absent,
  type Authenticated,
  type Authentication,
  absent,
  type Refused,
  type Scheme,
} from '../core/scheme.js'
import { tokenChallenges, usesDpop } from './challenges.js'
import { readConfirmation } from './confirmation.js'
import { createProofCheck, type DpopOptions } from './dpop-proof.js'
import { queryTokenReader } from './query-token.js'
import type { PublishedResource } from './resource-metadata.js'

const BEARER_OR_DPOP = /^(?:bearer|dpop)(?: +|$)/i

export const invalidToken = (reason: string): Refused => ({
  state: 'refused',
  error: 'invalid_token',
  reason,
})

const REPEATED_TOKEN: Refused = {
  state: 'refused',
  error: 'invalid_request',
  reason: 'the request has a token in the query, and another there or in the Authorization header',
}

export interface BearerSchemeOptions {
  /** Verifies a token. Its length has been checked, but it may be any text. `cnf` must stay in the claims. */
  readonly verify: (token: string, request: RequestView) => Awaitable<Exclude<Authentication, Absent>>
  readonly maxTokenLength?: number | undefined
  /** The API's public URL. Its origin is what a DPoP proof must name. */
  readonly baseUrl?: string | undefined
  /** The paths on which the token may come as `?access_token=`. */
  readonly queryTokenPaths?: readonly string[] | undefined
  readonly dpop?: DpopOptions | undefined
  readonly stepUp?: boolean | undefined
  readonly resource?: PublishedResource | undefined
  readonly clock?: (() => number) | undefined
}

/**
 * Wraps a token verifier in RFC 6750: it reads the header (§2.1), writes the challenges (§3), and checks the proof of a
 * bound token (RFC 9449 §7, RFC 8705 §3). URLs get logged (§5.3), so a token in the query is ignored
 * unless its path is listed.
 */
export function bearerScheme(options: BearerSchemeOptions): Scheme {
  const { verify, maxTokenLength = 16_384, baseUrl, dpop = {}, resource, clock = Date.now } = options
  const { required: demandsDpop = false } = dpop
  const checkProof = createProofCheck({ ...dpop, baseUrl, clock })
  const queryTokensOf = queryTokenReader(options.queryTokenPaths ?? [])

  /** This runs on every request. `verify` may cache a token, but the proof of possession is never cached. */
  function requirePossession(found: Authenticated, token: string, request: RequestView, asDpop: boolean) {
    const confirmation = readConfirmation(found.principal.claims.cnf, request)
    if (!confirmation.holds) return invalidToken(confirmation.reason)
    const { jkt } = confirmation
    if (jkt === undefined) return asDpop ? invalidToken('token came as DPoP, but is bound to no key') : found
    // RFC 9449 §7.2: a bound token needs its proof, or a thief would simply leave the proof out.
    if (!asDpop) return invalidToken('token is bound to a key, but came as Bearer')
    return checkProof({ request, token, jkt, principal: found.principal }).then((fault) => fault ?? found)
  }

  function check(token: string, request: RequestView, asDpop: boolean): Awaitable<Authentication> {
    if (demandsDpop && !asDpop) return invalidToken('token came as Bearer, but this API demands DPoP')
    if (token.length > maxTokenLength) {
      return invalidToken(`token is longer than maxTokenLength, ${maxTokenLength} characters`)
    }
    return andThen(verify(token, request), (found) =>
      found.state === 'authenticated' ? requirePossession(found, token, request, asDpop) : found,
    )
  }

  function checkFromQuery(token: string, request: RequestView): Awaitable<Authentication> {
    if (token === '') return invalidToken('the parameter access_token holds no token')
    // RFC 6750 §2.3: without an Authorization header, a shared cache would think that it may keep the response.
    return andThen(check(token, request, false), (found) =>
      found.state === 'authenticated' ? { ...found, headers: [['cache-control', 'private']] } : found,
    )
  }

  return {
    name: 'bearer',
    authenticate(request) {
      const header = request.header('authorization') ?? ''
      const prefix = BEARER_OR_DPOP.exec(header)?.[0]
      const inQuery = queryTokensOf(request)
      if (inQuery[0] !== undefined) {
        // RFC 6750 §2: a client uses one method, and once.
        return prefix !== undefined || inQuery.length > 1
          ? REPEATED_TOKEN
          : checkFromQuery(inQuery[0], request)
      }
      if (prefix === undefined) return absent
      const token = header.slice(prefix.length)
      if (token === '') return invalidToken('the Authorization header holds no token')
      return check(token, request, usesDpop(request))
    },
    ...tokenChallenges({ demandsDpop, proofAlgorithms: dpop.algorithms, stepUp: options.stepUp, resource }),
    ...(resource && { resource, serve: resource.serve }),
  }
}
